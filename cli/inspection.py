"""What `inspect` prints."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from ..config.calendars import time_zone
from ..config.errors import InputError
from ..config.settings import Settings
from ..feeds.chain import QUOTE_COLUMNS, Chain
from ..feeds.quotes.index.scan import Scan
from ..feeds.rates.source import Rates
from ..feeds.source import Source
from .options import Format
from .output import print_rows, printable

_FIRST = ("expiry", "years", "strike", "is_call", "bid", "ask", "spot")
_QUOTES = (*_FIRST, *(name for name in QUOTE_COLUMNS if name not in (*_FIRST, "line")))
_DAYS = ("day", "quotes", "unreadable", "calls", "puts", "expiries", "spot", "exercise")
_DAYS += ("quoted_at", "forward", "atm_vol", "verdict")
_SHOWN_ROWS, _SHOWN_DAYS, _SHOWN_TITLES = 20, 40, 4


@dataclass
class _Findings:
    """What is said of a source once all of its days are read."""

    faults: list[str]
    notes: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)
    unreadable_rows: int = 0
    rejections: list[str] = field(default_factory=list)
    market_notes: dict[str, None] = field(default_factory=dict)

    def day_rows(
        self, chains: Iterable[Chain], days: list[date], settings: Settings
    ) -> Iterator[tuple[Any, ...]]:
        """Of a long source, the first and the last days, with one row of dots between."""
        from .verdicts import verdict

        half, previous, has_dots = _SHOWN_DAYS // 2, None, False
        hidden = days[half:-half]
        for chain in chains:
            if hidden and hidden[0] <= chain.trade_date <= hidden[-1]:
                if not has_dots:
                    has_dots = True
                    yield "...", *[None] * (len(_DAYS) - 1)
            else:
                found = verdict(chain, previous, settings)
                self.rejections += [f"{chain.trade_date}: {found.reason}"] * bool(found.reason)
                self.market_notes |= dict.fromkeys(found.notes)
                moment = _at_the_exchange(found.quoted_at, chain)
                yield *_day_row(chain), moment, found.forward, found.atm_vol, found.word
            previous = chain if chain.is_quoted else previous

    def chains(self, source: Source) -> Iterator[Chain]:
        for chain in map(source.chain, source.days):
            if chain.fault:
                self.faults.append(f"{chain.trade_date}: {chain.fault}")
                continue
            self.notes.update(chain.notes)
            is_bad = (chain.quotes["problem"] != "").to_numpy()
            if is_bad.any():
                self.unreadable_rows += int(is_bad.sum())
                bad = chain.quotes.loc[is_bad, ["line", "problem"]].drop_duplicates()
                for line, problem in bad[: _SHOWN_ROWS - len(self.problems)].to_numpy():
                    self.problems.append(f"{chain.source}, line {line}: {problem}")
            yield chain

    def lines(self, days: int) -> Iterator[str]:
        notes = [
            note if count == days else f"{note} ({count} of {days} days)"
            for note, count in self.notes.most_common(_SHOWN_ROWS)
        ]
        more = ["..."] * (len(self.problems) == _SHOWN_ROWS < self.unreadable_rows)
        for heading, entries in (
            ("Assumed", notes),
            ("Found in the quotes", list(self.market_notes)),
            ("Days that a run would not keep", self.rejections),
            (f"Quotes that cannot be read ({self.unreadable_rows:,})", self.problems + more),
            ("Not read at all", self.faults),
        ):
            if entries:
                yield from ("", f"{heading}:", *(f"  {printable(entry)}" for entry in entries))


def show_chains(source: Source, settings: Settings, format: Format) -> bool:
    """Print a report or every quote, and return whether each file and day could be read."""
    findings = _Findings(list(source.unreadable))
    chains = findings.chains(source)
    if format is Format.TABLE:
        _print_layouts(source)
        print_rows(_DAYS, findings.day_rows(chains, source.days, settings), Format.TABLE)
        if (count := len(source.days)) > 1:
            print(f"{count:,} days" + "; --from and --to show the others" * (count > _SHOWN_DAYS))
    else:
        columns = ("trade_date", *_QUOTES, "symbol", "is_undiscounted")
        print_rows(columns, (row for chain in chains for row in _quote_rows(chain)), format)
    for line in findings.lines(len(source.days)):
        print(line, file=sys.stdout if format is Format.TABLE else sys.stderr)
    return not findings.faults


def show_rates(rates: Rates, first: date, last: date, format: Format) -> None:
    """Print the last curve, or every rate."""
    days = [day for day in rates.days if first <= day <= last]
    shown = days[-1:] if format is Format.TABLE else days
    curves = list(filter(None, map(rates.on, shown or [min(last, date.today())])))
    if not curves:
        raise InputError("It holds no rates for those days.")
    if format is Format.TABLE and days:
        print(f"Rates of {len(days):,} days from {days[0]} to {days[-1]}. The last, as decimals:\n")
    rows = (
        (curve.quote_date if rates.days else None, quote.years, quote.rate, quote.convention)
        for curve in curves
        for quote in curve.quotes
    )
    print_rows(("date", "years", "rate", "convention"), rows, format)


def _print_layouts(source: Source) -> None:
    alike: dict[tuple[Any, ...], list[Scan]] = {}
    for scan in source.scans:
        alike.setdefault((scan.plan.layout.name, scan.table.form, *_columns(scan)), []).append(scan)
    print(f"Symbol:  {source.symbol}")
    if source.facts.is_calendar_guessed:
        print("Market:  not listed; New York's calendar is a guess, and skips no fresh quotes")
    for (layout, form, *columns), scans in alike.items():
        others = f" and {len(scans) - 1:,} more" if scans[1:] else ""
        print(printable(f"File:    {scans[0].file}{others}"))
        print(printable(f"Layout:  {layout} ({form})"), end="\n\n")
        print_rows(("field", "column"), columns, Format.TABLE)
        print()


def _columns(scan: Scan) -> Iterator[tuple[str, str]]:
    plan = scan.plan
    for name in plan.fields:
        places = dict.fromkeys(view[name] for view in plan.views if view.get(name, "") != "")
        titles = [
            f"{plan.titles[place]} (column {place + 1})" if isinstance(place, int) else place
            for place in places
        ]
        more = f" and {len(titles) - _SHOWN_TITLES} more" if titles[_SHOWN_TITLES:] else ""
        yield name, ", ".join(titles[:_SHOWN_TITLES]) + more


def _day_row(chain: Chain) -> tuple[Any, ...]:
    quotes: Any = chain.quotes
    good = quotes[quotes["problem"] == ""]
    styles = {"American" if each else "European" for each in good["is_american"].unique()}
    return (
        chain.trade_date,
        len(quotes),
        len(quotes) - len(good),
        int(good["is_call"].sum()),
        int((~good["is_call"]).sum()),
        good["expiry"].nunique(),
        float(good["spot"].dropna().median()),
        " and ".join(sorted(styles)),
    )


def _at_the_exchange(moment: datetime | None, chain: Chain) -> str | None:
    """With its date only if that is not the chain's."""
    if not moment:
        return None
    local = moment.astimezone(time_zone(chain.calendar))
    return f"{local:%H:%M %Z}" if local.date() == chain.trade_date else f"{local:%Y-%m-%d %H:%M %Z}"


def _quote_rows(chain: Chain) -> Iterator[tuple[Any, ...]]:
    quotes = chain.quotes.assign(expiry=chain.quotes["expiry"].dt.date)
    columns = (quotes[name].to_numpy(object, na_value=None).tolist() for name in _QUOTES)
    for row in zip(*columns, strict=True):
        yield chain.trade_date, *row, chain.symbol, chain.is_undiscounted
