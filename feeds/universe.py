"""A source of many underlyings, read once and handed out as a `Source` for each."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace

from ..config.errors import InputError, first_few
from ..config.instruments import ROOTS, underlying_of
from ..config.settings import Settings
from .cells.file_names import named_day
from .quotes.index.query import SourceQuery
from .quotes.index.split import RowsByUnderlying
from .quotes.index.spool import Spool
from .quotes.index.survey import named_for_other_days, survey
from .source import Source
from .tables.files import File, find_files

_ADJUSTED = re.compile(r"(\D+)[1-9]")


@dataclass(frozen=True)
class Excerpt:
    """One symbol's share of the source. It can be sent to another machine."""

    source: Source
    rows: int
    spool: Spool

    def close(self) -> None:
        """Give back the space of its rows."""
        self.spool.close()


class Universe:
    """The symbols of a source."""

    def __init__(self, name: str, query: SourceQuery, spool: Spool) -> None:
        self._name, self._query, self._split = name, query, RowsByUnderlying(query, spool)
        self._read(find_files(name))
        rows, settings = self._split.rows, query.settings
        if not rows:
            raise InputError(first_few("\n", self.unreadable))
        self.adjusted = sorted(
            root
            for root in self._split.roots
            if (found := _ADJUSTED.fullmatch(root)) and found[1] in rows
        )
        """Roots such as XYZ1 beside XYZ, whose contracts deliver something else. No symbols."""
        renamed = {
            underlying_of(facts.underlying): symbol
            for symbol, facts in settings.instruments.items()
            if facts.underlying and symbol not in ROOTS
        }
        names = sorted(rows.keys() - self.adjusted, key=lambda name: (-rows[name], name))
        self.symbols = {renamed.get(name, name): rows[name] for name in names}
        """Each symbol with its count of rows, the largest first."""

    @property
    def unreadable(self) -> list[str]:
        """A message for each file that could not be read to its end."""
        return self._split.unreadable

    def excerpt(self, symbol: str) -> Excerpt:
        """The rows of `symbol`. It has no days if all of them are outside the range asked for."""
        query, spool = replace(self._query, symbol=symbol), Spool()
        files = self._split.files[query.underlying]
        found = survey(files, self._name, query, spool, self._split.scans)
        found.unreadable = [fault for fault in found.unreadable if fault not in self.unreadable]
        return Excerpt(Source(found, query, spool), self.symbols[symbol], spool)

    def _read(self, files: Sequence[File]) -> None:
        split, query = self._split, self._query
        skipped = named_for_other_days(files, query)
        for file in files:
            if file not in skipped:
                split.read(file)
        if skipped:  # a survey reads those too, unless the others bear their names out
            largest = replace(query, symbol=max(split.rows, key=split.rows.__getitem__, default=""))
            with closing(Spool()) as spool, suppress(InputError):
                survey(files, self._name, largest, spool, split.scans)
        named = {day for file in files if (day := named_day(file.names))}
        if query.day and (split.states_days or len(named) > 1):
            # The day selects. A symbol that is in one other day's file must not be given it.
            self._query = replace(query, start=query.span[0], end=query.span[1], day=None)


@contextmanager
def open_universe(
    source: str,
    settings: Settings,
    *,
    start: datetime.date | None = None,
    end: datetime.date | None = None,
    date: datetime.date | None = None,
) -> Iterator[Universe]:
    """Read a file, a folder or a glob. The days are chosen as by `open_source`."""
    query = SourceQuery(None, settings, start or datetime.date.min, end or datetime.date.max, date)
    with closing(Spool()) as spool:
        yield Universe(source, query, spool)
