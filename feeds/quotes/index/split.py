"""One pass over files of many underlyings, which parks each one's rows for a scan of its own.

An underlying's scan then meets the rows that it would meet in the files themselves, in the same
pieces and under the same plan. So its days read the same either way.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa

from ....config.errors import InputError, Message, within
from ...tables.files import File
from ...tables.frames import Frame
from ...tables.reader import read_tables
from ...tables.table import CutOff, Table
from ..schema.columns import is_header
from .melt import filled, meltable, quote_rows, underlyings_of
from .query import SourceQuery
from .scan import Scan, Scanner, planned
from .spool import Spool

_NO_NAMES = Message(
    "no_underlying",
    "its rows name no underlying. Name their column with {set:columns.underlying=NAME}, or give "
    "the symbol in place of --all.",
)


@dataclass(eq=False)
class _Sorted:
    """One table's rows by underlying."""

    blank: Scan
    """What all underlyings share, with no rows."""
    places: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    rows: Counter[str] = field(default_factory=Counter)
    unnamed: list[int] = field(default_factory=list)
    """The places of rows that came before any name."""
    last: str = ""

    def add(self, rows: pa.Table, spool: Spool) -> None:
        """A row that names no underlying goes with the row before it."""
        names, codes = underlyings_of(rows, self.blank.plan)
        if not any(names):
            if len(rows):
                (self.places[self.last] if self.last else self.unnamed).append(spool.put(rows))
            return
        named, numbers = np.unique(names, return_inverse=True)  # two spellings may be one name
        codes = filled(np.where(named[numbers] != "", numbers, -1)[codes], -1)
        if self.unnamed:
            self.places[str(named[codes[0]])], self.unnamed = self.unnamed, []
        self.last = str(named[codes[-1]])
        order = np.argsort(codes, kind="stable")
        rows = rows.take(order)
        for code, start, count in zip(*np.unique(codes[order], True, False, True), strict=True):
            name = str(named[code])
            self.places[name].append(spool.put(rows.slice(start, count)))
            self.rows[name] += int(count)


class RowsByUnderlying:
    """The rows of the files that have been read, by underlying."""

    def __init__(self, request: SourceQuery, spool: Spool) -> None:
        self._request, self._spool = request, spool
        self._tables: dict[File | Frame, list[_Sorted]] = {}
        self.rows = Counter[str]()
        self.files: dict[str, list[File | Frame]] = defaultdict(list)
        """The files that hold each underlying."""
        self.roots: set[str] = set()
        """The names that are known only as the roots of contracts."""
        self.unreadable: list[str] = []

    @property
    def states_days(self) -> bool:
        """Whether any table has its sessions in a column."""
        plans = (table.blank.plan for tables in self._tables.values() for table in tables)
        return any("trade_date" in plan.fields and not plan.is_stamped for plan in plans)

    def read(self, file: File | Frame) -> None:
        """Take in `file`, unless that has been done. One that cannot be read spoils no other."""
        if file in self._tables:
            return
        settings, self._tables[file] = self._request.settings, []
        try:
            tables = read_tables(file, partial(is_header, settings=settings), settings)
            self._tables[file] = [self._sorted(file, table) for table in tables]
        except InputError as error:
            self.unreadable.append(within(file, error.message))
        for table in self._tables[file]:
            self.rows.update(table.rows)
            table.rows.clear()
            if "underlying" not in table.blank.plan.fields:
                self.roots.update(table.places)
        for name in {name for table in self._tables[file] for name in table.places}:
            self.files[name].append(file)

    def scans(self, file: File | Frame, request: SourceQuery, spool: Spool) -> list[Scan]:
        """A scan of each table in `file` that has the wanted underlying, spooled to `spool`."""
        self.read(file)
        name, scans = request.underlying, []
        for table in self._tables[file]:
            if name in table.places:
                scan = replace(table.blank, underlyings={name}, places={}, rate_cells=set())
                scanner = Scanner(scan, request, spool)
                for place in table.places[name]:
                    scanner.add_rows(self._spool.get_unsorted(place))
                scans.append(scanner.finish())
        return scans

    def _sorted(self, file: File | Frame, table: Table) -> _Sorted:
        plan, pieces = planned(file, table, self._request)
        found = _Sorted(Scan(file, replace(table, pieces=iter(())), plan))
        try:
            for piece in pieces:
                for part in meltable(piece, plan, self._request.settings.limits):
                    found.add(quote_rows(part, plan), self._spool)
                    found.blank.carry_units.add(part, plan)
        except CutOff as error:
            found.blank.damage = error.message
        if not found.places:
            empty = _NO_NAMES if found.unnamed else "it has a header and no options."
            raise InputError(found.blank.damage or empty)
        if found.blank.damage:  # whoever lies beyond the break has no other word of it
            self.unreadable.append(within(file, found.blank.damage))
        return found
