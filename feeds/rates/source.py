"""A source of rates: a file, a folder, a glob, a DataFrame, a live source's name or a number."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from ...config.errors import InputError, Message, SourceError, joined
from ...config.instruments import Instrument
from ...config.settings import Settings
from ..chain import Chain
from ..live import RATE_SOURCES, SOURCES
from ..live.pull import pull_rates
from ..tables.bounds import check_memory
from ..tables.files import File, find_files
from ..tables.frames import Frame
from ..tables.table import CutOff
from .files import FLAT_YEARS, PLAUSIBLE, Quote, is_rate_file, read_rate_file
from .yields import Yield, Yields

IMPLIED = "implied"
"""The rate source that is none."""

_OLDEST = timedelta(days=7)
_QUOTE_BYTES = 800
_HIGHEST_BARE = 0.2


class Rates:
    """Quoted rates by day."""

    def __init__(self, quotes: Iterable[Quote]) -> None:
        self._by_day: dict[date | None, list[Quote]] = {}
        for quote in quotes:
            self._by_day.setdefault(quote.day, []).append(quote)

    @property
    def days(self) -> list[date]:
        """The days that have quotes of their own."""
        return sorted(filter(None, self._by_day))

    def on(self, day: date) -> Yields | None:
        """Each tenor's latest quote of the week up to `day`. A curve with no date suits any day.

        Tenors may differ in age: Canadian bills are quoted weekly, and its bonds daily.
        """
        week = (day - timedelta(days=age) for age in range(_OLDEST.days + 1))
        recent = [
            quote
            for each in week
            for quote in sorted(self._by_day.get(each, ()), key=lambda quote: quote.rank)
        ] or self._by_day.get(None)
        if not recent:
            return None
        latest: dict[int, Quote] = {}
        for quote in recent:
            latest.setdefault(round(quote.quote.years * 52), quote)
        quotes = sorted((quote.quote for quote in latest.values()), key=lambda each: each.years)
        return Yields(recent[0].day or day, tuple(quotes), recent[0].source)


def rates_name(given: str | None, live: str | None, instrument: Instrument) -> str | None:
    """Only a `live` source of chains has default rates, so that files stay off the network."""
    if not given and live:
        given = instrument.rates or ("treasury" if live.lower() == "cboe" else None)
    return None if given == IMPLIED else given


def flat_rates(rate: float) -> Rates:
    """One continuous zero rate, for every day and maturity."""
    if not PLAUSIBLE[0] <= rate < PLAUSIBLE[1]:
        raise InputError(f"A rate of {rate:g} is not plausible. Give a decimal: 0.05 for 5%.")
    return Rates([Quote(None, 0, Yield(FLAT_YEARS, rate, "zero"), "flat")])


def written_rate(text: str) -> float | None:
    """The decimal that `0.04` or `4%` stands for; `None` for any other text."""
    if not (found := re.fullmatch(r"([-+]?\d*\.?\d+) ?(%?)", text.strip())):
        return None
    rate = float(found[1])
    if not found[2] and abs(rate) > _HIGHEST_BARE:
        raise InputError(
            f"A rate of {text} may be in per cent. Write {text}%, or {rate / 100:g} as a decimal."
        )
    return rate / 100 if found[2] else rate


def paired(
    chain: Chain, rates: Rates, outage: str | None = None, stored: Yields | None = None
) -> tuple[Chain, Yields | None]:
    """The chain with its rates, else the `stored` ones. It notes any that are not the day's own."""
    yields = rates.on(chain.trade_date)
    if yields and yields.quote_date == chain.trade_date:
        return chain, yields
    cause = outage or "The rate source has no rates for this day."
    if yields:
        note = "The rates are those of an earlier day: the source has none for this one."
    elif stored:
        note = joined(" ", [cause, "A recent stored curve stands in."])
    else:
        note = joined(" ", [cause, "The chain's own or implied rates stand in."])
    return replace(chain, notes=(*chain.notes, note)), yields or stored


def open_rates(source: str | Frame, settings: Settings, start: date, end: date) -> Rates:
    """The rates that the days from `start` to `end` need."""
    first = max(start, date.min + _OLDEST) - _OLDEST
    if isinstance(source, Frame):
        return _read([source], settings, first, end)
    if (rate := written_rate(source)) is not None:
        return flat_rates(rate)
    name = source.lower()
    if name not in RATE_SOURCES:
        return _read(find_files(source), settings, first, end)
    try:
        files = pull_rates(name, RATE_SOURCES[name], first, end, settings)
        return _read(files, settings, first, end)
    except InputError as error:
        words = "{name} sent no usable rates. {why}"
        message = Message("bad_reply", words, name=name, why=error.message)
        raise SourceError(message, transient=isinstance(error, CutOff)) from None


def holds_rates(source: str, settings: Settings) -> bool:
    """Whether `source` is one of rates and not of chains, to judge by its first file."""
    if source.lower() in RATE_SOURCES.keys() | SOURCES.keys():
        return source.lower() in RATE_SOURCES
    return is_rate_file(find_files(source)[0], settings)


def _read(files: Iterable[File | Frame], settings: Settings, start: date, end: date) -> Rates:
    quotes: list[Quote] = []
    for file in files:
        try:
            for quote in read_rate_file(file, settings, start, end):
                quotes.append(quote)
                check_memory(_QUOTE_BYTES * len(quotes), settings.limits, "Read fewer days")
        except InputError as error:
            raise error.within(file) from None
    return Rates(quotes)
