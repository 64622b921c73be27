"""Turning one table's rows of one day into the quote table."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from ....config.errors import InputError
from ....config.instruments import CRYPTO, KNOWN, ROOTS
from ...cells.dates import read_clock, read_moment
from ...chain import QUOTE_COLUMNS, Chain
from ...problems import adjusted
from ..index import moments
from ..index.clock import ExchangeClock
from ..index.dating import DayRows, latest_trade
from ..index.melt import not_options
from ..index.query import SourceQuery
from ..index.scan import Scan
from ..schema import titles
from ..schema.names import CONTRACT_KEY, name_of
from ..schema.plan import MORE_PAGES
from . import readings, sides, terms, values
from .above import spot_above
from .agreement import check_against_symbols
from .conflicts import KEY, conflict
from .day_count import on_calendar_time
from .relative import placed
from .rows import Columns, Rows
from .stated import stated
from .strikes import strikes

_DEAREST_IN_COIN = 10
_STANDARD_SIZE = 100
_AT_THE_CLOSE = timedelta(minutes=2)


def build_chain(
    part: DayRows, scan: Scan, day: date, cells: pa.Table, request: SourceQuery, symbol: str
) -> tuple[Chain, datetime]:
    """The chain, and the moment from which its times to expiry are counted."""
    clock, rows = scan.clock(request), Rows(cells, scan, request.settings)
    rows.notes += filter(None, [part.note])
    root = terms.roots(rows)
    is_kept = ~not_options(cells, scan.plan) & _is_of_root(rows, root, symbol)
    is_kept &= _is_closing_snapshot(rows, seconds := _row_times(rows, clock, day), clock, day)
    stamp = _stamp(rows, seconds[is_kept], part, clock, day)
    moment, traded_on = _counted_from(rows, stamp, clock, day), moments.trade_days(rows)
    if rows.has("trade_date") and not part.is_inferred:
        rows.flag(np.isnat(rows.days("trade_date")), "trade_date", "not a date")

    columns = {"is_call": sides.sides(rows)} | values.market(rows)
    columns["expiry"], columns["years"] = terms.expiries(rows, root, clock, day, moment.timestamp())
    columns |= values.carry(rows, columns["years"])
    prices, others = values.prices(rows, traded_on < np.datetime64(day))
    columns |= prices | values.vols(rows)
    columns |= on_calendar_time(rows, columns, clock.facts, day)
    if np.isnan(columns["spot"]).all():
        columns["spot"][:] = _spot_outside_the_rows(rows)
    is_in_coin = _is_in_coin(rows, root, columns, clock)
    columns |= placed(rows, columns)
    if "strike" not in columns:
        columns["strike"] = strikes(rows, columns)
    if scan.plan.guesses_sides and rows.has_prices:
        columns["is_call"] = sides.by_prices(rows, columns)
    in_units, sample = readings.chosen(rows, columns, others, is_in_coin)
    columns |= in_units
    check_against_symbols(rows, columns)
    if is_in_coin:
        columns |= values.from_coin(rows, columns)

    name = request.underlying if request.underlying in KNOWN else scan.underlying(request)
    own = request.settings.instruments.get(symbol)
    columns["is_american"] = terms.american(
        rows, columns, clock.facts, name if name in KNOWN else symbol, bool(own and own.exercise)
    )
    columns["root"] = np.where(root == "", name or symbol, root)
    _flag_adjusted(rows, columns["root"], name or symbol)
    columns |= {"line": cells["line"].to_numpy(), "problem": rows.problems}
    if not is_kept.any():
        raise InputError(f"it has no {symbol} options on {day}.")

    trade = latest_trade(rows, clock)
    traded = moments.shown_by_trades(
        trade, traded_on[is_kept], columns["volume"][is_kept], clock, day
    )
    chain = Chain(
        symbol,
        day,
        _frame(columns, is_kept),
        part.source,
        tuple(rows.notes),
        is_undiscounted=is_in_coin
        or bool((rows.meaning("is_undiscounted", terms.is_true, float) == 1).any()),
        calendar=clock.facts.calendar,
        is_calendar_guessed=clock.facts.is_calendar_guessed,
        currency=clock.facts.currency,
        latest_trade=clock.day(trade) if trade else None,
        stated=stated(rows, columns, sample),
        quoted_at=moments.quoted_at(stamp, traded, clock, day),
    )
    return chain, moment


def _is_of_root(rows: Rows, root: np.ndarray, symbol: str) -> np.ndarray:
    """Which rows belong to `symbol`: all, unless it is a root such as SPXW."""
    if symbol not in ROOTS:
        return np.ones(rows.count, bool)
    root[root == ""] = symbol
    is_own = root == symbol
    if not is_own.all():
        rows.notes.append(f"Rows of roots other than {symbol} are left out.")
    return is_own


def _row_times(rows: Rows, clock: ExchangeClock, day: date) -> np.ndarray:
    """When each row was quoted, in seconds since 1970; NaN where it does not say."""

    if name_of(rows.plan.title("time")) == "msofday":
        elapsed = rows.sample(["time"], np.arange(rows.count)).get("time", np.nan) / 1000
        midnight = clock.local(datetime.combine(day, time(12))).timestamp() - 12 * 3600
        return np.where(
            (elapsed > 0) & (elapsed < 86_400), midnight + elapsed, np.full(rows.count, np.nan)
        )

    def read(text: str) -> float | None:
        moment = read_moment(text, rows.scan.date_order)
        if moment is None and (when := read_clock(text)):
            moment = datetime.combine(day, when)
        return clock.local(moment).timestamp() if moment and clock.has_time(moment) else None

    return rows.meaning("time" if rows.has("time") else "trade_date", read, float)


def _is_closing_snapshot(
    rows: Rows, seconds: np.ndarray, clock: ExchangeClock, day: date
) -> np.ndarray:
    """Of a contract that is quoted at several times, the last quote up to the close is kept."""
    is_kept = np.ones(rows.count, bool)
    if len(np.unique(seconds[np.isfinite(seconds)])) < 2:
        return is_kept
    late = seconds - clock.close(day).timestamp()
    distance = pd.Series(np.where(late > 0, late + 86_400, -late))
    groups = [rows.text(field).to_pandas() for field in CONTRACT_KEY if rows.has(field)]
    is_kept = ~(distance > distance.groupby(groups).transform("min")).to_numpy()
    if not is_kept.all():
        rows.notes.append("The day has several snapshots; the one nearest the close is read.")
    return is_kept


def _stamp(
    rows: Rows, seconds: np.ndarray, part: DayRows, clock: ExchangeClock, day: date
) -> datetime | None:
    """The time that the rows, the layout or the title state."""
    if np.isfinite(seconds).any():
        return datetime.fromtimestamp(np.nanmax(seconds), clock.zone)
    if rows.layout.minutes_before_close:
        return clock.close(day) - timedelta(minutes=rows.layout.minutes_before_close)
    return part.moment


def _counted_from(rows: Rows, moment: datetime | None, clock: ExchangeClock, day: date) -> datetime:
    """Where times to expiry start: at the close, unless `moment` is during the session."""
    close = clock.close(day)
    if moment and clock.never_closes and close <= moment < close + timedelta(days=1):
        return moment
    if moment is None or not clock.open(day) <= moment < close - _AT_THE_CLOSE:
        return close
    rows.notes.append(f"The quotes were taken at {moment:%H:%M %Z}, before the close.")
    return moment


def _spot_outside_the_rows(rows: Rows) -> float:
    if rows.layout.has_spot_rows:
        levels = rows.positive("last")[not_options(rows.cells, rows.plan)]
        return levels[0] if len(levels) else np.nan
    if rows.layout.has_stamp_in_title:
        return titles.spot(rows.scan.table.titles, rows.settings.decimal) or np.nan
    if rows.has_prices and (spot := spot_above(rows.scan.table.titles, rows.settings.decimal)):
        rows.notes.append("The spot is read from above the header.")
        return spot
    return np.nan


def _is_in_coin(rows: Rows, root: np.ndarray, columns: Columns, clock: ExchangeClock) -> bool:
    """Whether prices are in coin, by the root (BTC_USDC is in dollars) or else by their size."""
    if not rows.has_prices:
        return False
    if rows.layout.is_priced_in_coin and rows.contracts:
        return any(name and "_" not in name for name in set(root))
    dearest = np.nanmax(np.fmax(columns["ask"], columns["last"]), initial=0)
    return clock.facts.source == CRYPTO.source and bool(0 < dearest < _DEAREST_IN_COIN)


def _flag_adjusted(rows: Rows, root: np.ndarray, name: str) -> None:
    """After a split or merger, old contracts deliver something else, and their root says so.

    Some vendors keep the root, and give a flag or the number of shares instead.
    """
    is_other = rows.meaning("is_adjusted", terms.is_true, float) == 1
    if (
        rows.has("contract_size")
        and ((size := rows.positive("contract_size")) == _STANDARD_SIZE).any()
    ):
        is_other |= np.abs(size - _STANDARD_SIZE) > 0
    for numbered in set(root) & {f"{name}{digit}" for digit in range(1, 10)}:
        is_other |= root == numbered
    if is_other.any():
        is_other &= rows.problems == ""
        rows.problems[is_other] = adjusted(root[is_other])


def _frame(columns: Columns, is_kept: np.ndarray) -> pd.DataFrame:
    if not is_kept.all():
        columns = {name: column[is_kept] for name, column in columns.items()}
    typed = {}
    for name, dtype in QUOTE_COLUMNS.items():
        column = columns[name]
        if dtype == "boolean":
            typed[name] = pd.arrays.BooleanArray(column == 1, np.isnan(column))
        elif dtype == "str":
            typed[name] = pd.array(column, dtype="str")
        elif dtype == "float64":  # one bit pattern for NaN and for zero, as the table is hashed
            typed[name] = np.where(np.isnan(column), np.nan, column + 0.0)
        else:
            typed[name] = column.astype(dtype)
    return pd.DataFrame(typed, copy=False)


def join(built: list[tuple[Chain, datetime]]) -> Chain:
    """One chain from a day's several files.

    A contract that is in more than one is taken from the latest snapshot, and among equals
    from the first file by name. If those disagree, the chain says so.
    """
    built = sorted(built, key=lambda pair: -pair[1].timestamp())
    chains = [chain for chain, _ in built]
    if len(chains) == 1:
        return chains[0]
    quotes = pd.concat([chain.quotes for chain in chains], ignore_index=True)
    file = pd.Series(np.repeat(range(len(chains)), [len(chain.quotes) for chain in chains]))
    key = [quotes[name] for name in KEY]
    chosen = file.groupby(key, dropna=False).transform("min")
    is_kept = file == chosen
    used = [chains[index] for index in np.unique(file[is_kept])]

    notes = list(dict.fromkeys(note for chain in used for note in chain.notes))
    if MORE_PAGES in notes and any(MORE_PAGES not in chain.notes for chain in chains):
        notes.remove(MORE_PAGES)
    if len(used) > 1:
        notes.append("The day is joined from several tables.")
    if disagreement := conflict(built, quotes, file.to_numpy(), chosen.to_numpy()):
        notes.insert(0, disagreement)
    elif not is_kept.all():
        notes.append("Contracts that several files repeat are read once, from the latest.")
    return replace(
        used[0],
        quotes=quotes[is_kept].reset_index(drop=True),
        source=", ".join(dict.fromkeys(chain.source for chain in used)),
        notes=tuple(notes),
        conflict=disagreement,
        latest_trade=max(filter(None, (chain.latest_trade for chain in used)), default=None),
        quoted_at=max((pair for pair in built if pair[0] in used), key=_recency)[0].quoted_at,
    )


def _recency(built: tuple[Chain, datetime]) -> tuple[datetime, date, datetime]:
    """A file of contracts that did not trade tells less of the day's time than one with trades."""
    chain, moment = built
    return moment, chain.latest_trade or date.min, chain.quoted_at or moment
