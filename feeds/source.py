"""A source of chains: a file, a folder, a glob, a DataFrame or a live source's name."""

import datetime
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import pandas as pd

from ..config.errors import InputError, first_few, within
from ..config.instruments import Instrument, canonical_symbol
from ..config.settings import Settings
from .chain import Chain
from .live import SOURCES
from .live.pull import pull_chains
from .quotes.index.query import SourceQuery
from .quotes.index.scan import Scan
from .quotes.index.spool import Spool
from .quotes.index.survey import Survey, survey
from .quotes.parse.build import build_chain, join
from .tables.bounds import check_memory
from .tables.files import find_files
from .tables.frames import Frame

_JOINED_ROW_BYTES = 600


class Source:
    """The days that a source holds of one symbol. Threads may share it."""

    def __init__(self, found: Survey, request: SourceQuery, spool: Spool) -> None:
        self._found, self._request, self._spool = found, request, spool
        self._first: Chain | None = None
        self.symbol = found.choice.symbol
        self.days = sorted(found.parts)
        self.unreadable = found.unreadable
        """A message for each file that could not be read and whose day is unknown."""

    @property
    def scans(self) -> list[Scan]:
        """The layout and columns that were found in each table."""
        return self._found.choice.scans

    @property
    def facts(self) -> Instrument:
        """The symbol's calendar, currency and terms, completed from its files' layout."""
        return self.scans[0].clock(self._request).facts if self.scans else self._request.instrument

    def chain(self, day: datetime.date) -> Chain:
        """The quotes of one of `days`. If any of its files is unreadable, so is the day."""
        if self._first and self._first.trade_date == day:
            first, self._first = self._first, None
            return first
        built, count, limits = [], 0, self._request.settings.limits
        for part in self._found.parts[day]:
            if part.scan is None or part.fault:
                return self._faulty(day, part.source, part.fault)
            cells = self._spool.get(part.places)
            count += len(cells)
            try:
                if built:
                    check_memory(count * _JOINED_ROW_BYTES, limits, "Keep fewer files of this day")
                built.append(build_chain(part, part.scan, day, cells, self._request, self.symbol))
            except InputError as error:
                return self._faulty(day, part.source, within(part.source, error.message))
        chain = join(built)
        notes = (self._found.choice.note, *chain.notes, chain.calendar_note)
        return replace(chain, notes=tuple(filter(None, notes)))

    def require_a_readable_day(self) -> None:
        """Raise the faults if there is nothing else. A range that holds no day is no fault."""
        faults = dict.fromkeys(self.unreadable)
        for day in self.days:
            chain = self.chain(day)
            if not chain.fault:
                self._first = chain
                return
            faults[chain.fault] = None
        if faults:
            raise InputError(first_few("\n", list(faults)))

    def _faulty(self, day: datetime.date, source: str, fault: str | None) -> Chain:
        facts = self.facts
        empty = Chain(self.symbol, day, pd.DataFrame(), source, fault=fault)
        return replace(empty, calendar=facts.calendar, currency=facts.currency)


@contextmanager
def open_source(
    source: str | Frame,
    symbol: str | None,
    settings: Settings,
    *,
    start: datetime.date | None = None,
    end: datetime.date | None = None,
    date: datetime.date | None = None,
) -> Iterator[Source]:
    """Read `source` once, and hand out its days from `start` to `end`.

    `date` selects one day. If the source holds one day and its rows do not state it, `date` is
    that day. Without a `symbol`, the source must hold one underlying.
    """
    request = SourceQuery(
        canonical_symbol(symbol) if symbol else None,
        settings,
        start or datetime.date.min,
        end or datetime.date.max,
        date,
    )
    with closing(Spool()) as spool:
        if isinstance(source, Frame):
            found = survey([source], str(source), request, spool)
        elif live := SOURCES.get(source.lower()):
            found = pull_chains(source.lower(), live, request, spool)
        else:
            found = survey(find_files(source), source, request, spool)
        opened = Source(found, request, spool)
        opened.require_a_readable_day()
        yield opened
