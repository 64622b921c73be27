"""A source of rates: a file, a folder, a glob or a live source's name."""

from collections.abc import Iterable
from datetime import date, timedelta

from ..config.errors import InputError
from ..config.settings import Settings
from .rate_files import Quote, read_rate_file
from .tables.files import File, find_files
from .yields import Yields

_OLDEST = timedelta(days=7)


class Rates:
    """Quoted rates by day."""

    def __init__(self, quotes: Iterable[Quote]) -> None:
        self._by_day: dict[date | None, list[Quote]] = {}
        for quote in quotes:
            self._by_day.setdefault(quote.day, []).append(quote)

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


def open_rates(source: str, settings: Settings, start: date, end: date) -> Rates:
    """The rates that the days from `start` to `end` need."""
    first = max(start, date.min + _OLDEST) - _OLDEST
    return _read(find_files(source), settings, first, end)


def _read(files: Iterable[File], settings: Settings, start: date, end: date) -> Rates:
    quotes: list[Quote] = []
    for file in files:
        try:
            quotes += read_rate_file(file, settings, start, end)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return Rates(quotes)
