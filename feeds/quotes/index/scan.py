"""One pass over a table, which sorts the wanted underlying's rows into the spool by day.

Cells stay text here. What they mean is decided a day at a time, so that a day reads the same
whatever else its file holds. Only the order of day and month, and the unit of rates, are
matters of the whole file.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import chain

import numpy as np
import pyarrow as pa

from ....config.errors import InputError
from ....config.reading import DateOrder, Unit
from ...cells.contracts import read_contracts
from ...cells.dates import date_order, read_moment, readings, unordered_part
from ...cells.file_names import named_day
from ...cells.numbers import read_numbers
from ...cells.text import distinct
from ...cells.units import rate_unit
from ...tables.bounds import check_memory, over_limit
from ...tables.files import File
from ...tables.frames import Frame
from ...tables.table import LONGEST_TITLE, CutOff, Piece, Table, trimmed
from ..schema.columns import Header, user_mapping
from ..schema.names import CONTRACT_KEY
from ..schema.plan import Plan, make_plan
from .carry import CarryUnits
from .clock import ExchangeClock
from .melt import column_of, filled, kept_rows, meltable, quote_rows, underlyings_of
from .query import SourceQuery
from .spool import Spool

DayKey = date | str | None
"""A day, the text of one whose order is not yet known, or nothing for undated rows."""

_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 200
_RATE_CELLS, _RATES_A_PIECE = 2000, 20
_BUFFER_BYTES = 24 << 20
_COPIES_OF_A_DAY = 3


@dataclass(eq=False)
class Scan:
    """What one table holds."""

    file: File | Frame
    table: Table
    plan: Plan
    underlyings: set[str] = field(default_factory=set)
    """Every underlying that the rows name. `places` is of the wanted one, or the only one."""
    places: dict[DayKey, list[int]] = field(default_factory=dict)
    """Where each day's rows are in the spool, in file order. An unwanted day has no places."""
    is_in_day_order: bool = True
    date_order: DateOrder | None = None
    damage: str | None = None
    rate_cells: set[str] = field(default_factory=set)
    """Some of the rates, from all over the table."""
    carry_units: CarryUnits = field(default_factory=CarryUnits)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the sheet and the file."""
        return (self.table.sheet, *self.file.names)

    def rate_unit(self, own: np.ndarray, decimal: str | None) -> Unit:
        """The unit of a day's `own` rates: 0.05 is per cent if other days have 1.55."""
        cells = {"rate": pa.array(list(self.rate_cells), pa.string())}
        others = read_numbers(cells, decimal, "")["rate"].values
        return rate_unit(np.concatenate([own, others]), self.plan.layout.rate_unit)

    def underlying(self, request: SourceQuery) -> str:
        """The name that the kept rows have, if any."""
        is_named = request.underlying in self.underlyings
        return request.underlying if is_named else min(self.underlyings, default="")

    def clock(self, request: SourceQuery) -> ExchangeClock:
        """The time of the exchange that the rows come from."""
        layout = self.plan.layout
        facts = request.facts(self.underlying(request), layout)
        return ExchangeClock(facts, request.settings.timezone or layout.timezone)


def planned(file: File | Frame, table: Table, request: SourceQuery) -> tuple[Plan, Iterator[Piece]]:
    """What the columns of `table` are, and its pieces."""
    first = next(table.pieces, None)
    name = table.sheet if re.search("(?i)call|put", table.sheet) else " ".join(file.names[:2])
    header = _header(table, first, file, request)
    plan = make_plan(header, f"{name} {table.sheet}", request.settings)
    return plan, chain([first], table.pieces) if first else iter(())


def scan_table(file: File | Frame, table: Table, request: SourceQuery, spool: Spool) -> Scan:
    """Read `table` to its end, or to where it breaks off."""
    plan, pieces = planned(file, table, request)
    scanner = Scanner(Scan(file, table, plan), request, spool)
    try:
        for piece in pieces:
            for part in meltable(piece, plan, request.settings.limits):
                scanner.add(part)
    except CutOff as error:
        scanner.scan.damage = error.message
    return scanner.finish()


def _header(table: Table, first: Piece | None, file: File | Frame, request: SourceQuery) -> Header:
    count = len(first.lines) if first else 0
    # Not evenly spaced, which would fall in step with calls and puts that take turns.
    rows = np.random.default_rng(0).permutation(count)[:_SAMPLE_ROWS]
    rows.sort()

    @cache
    def sample(index: int) -> list[str]:
        if first is None:
            raise InputError("it has a header and no rows.")
        column = first.columns[index]
        cells = trimmed(column.take(rows).unique())
        if len(cells) < 2:
            cells = trimmed(column.unique())
        step = max(len(cells) // _SAMPLE_CELLS, 1)
        texts = (cell[:LONGEST_TITLE] for cell in cells[::step].to_pylist())
        return [cell for cell in texts if cell not in ("", table.header[index])]

    return Header(table.header, sample, table.above, table.sheet, file.names, request.day)


class Scanner:
    """Takes a table piece by piece, spools its rows by day, and records that in a `Scan`."""

    def __init__(self, scan: Scan, request: SourceQuery, spool: Spool) -> None:
        self.scan, self._request, self._spool = scan, request, spool
        self._held: list[pa.Table] = []
        self._kept = self._last_underlying = ""
        self._keys: dict[DayKey, int] = {}
        self._last_key = -1
        self._rows_of_key = Counter[int]()
        self._bytes_of_key = Counter[int]()
        self._date_texts: set[str] = set()
        self._known_dates: dict[str, date] = {}

    def add(self, piece: Piece) -> None:
        self.scan.carry_units.add(piece, self.scan.plan)
        if len(rows := self._of_underlying(quote_rows(piece, self.scan.plan))):
            self.add_rows(rows)

    def add_rows(self, rows: pa.Table) -> None:
        """Take in quotes that are all of the wanted underlying."""
        self._gather_dates(rows)
        if not self.scan.plan.curve:
            self._gather_rates(rows)
        is_first = not self._keys
        keys = self._day_keys(rows)
        if is_first:
            self._refuse_dates_of_trades(rows, keys)
        is_wanted = np.array([self._is_wanted(key) for key in self._keys] + [True])[keys]
        self._count(keys[is_wanted])
        self._held.append(kept_rows(rows.append_column("key", pa.array(keys)), is_wanted))
        if sum(held.nbytes for held in self._held) > _BUFFER_BYTES:
            self._flush()

    def finish(self) -> Scan:
        self._flush()
        scan = self.scan
        if not scan.places and not scan.underlyings:
            raise InputError(scan.damage or "it has a header and no options.")
        usual = scan.plan.layout.date_order
        scan.date_order = self._request.settings.date_order or date_order(
            self._date_texts, self._known_dates, usual
        )
        return scan

    def _of_underlying(self, rows: pa.Table) -> pa.Table:
        names, codes = underlyings_of(rows, self.scan.plan)
        if not any(names):
            return rows if self._last_underlying == self._kept else rows[:0]
        self.scan.underlyings.update(filter(None, names))
        is_named = np.array(list(map(bool, names)))[codes]
        codes = filled(np.where(is_named, codes, -1), -1)
        self._last_underlying = names[codes[-1]]
        is_alone = len(self.scan.underlyings) == 1
        kept = self._last_underlying if is_alone else self._request.underlying
        if kept != self._kept and self._kept:
            self._start_over()
        self._kept = kept
        return kept_rows(rows, np.array([name == kept for name in names])[codes])

    def _start_over(self) -> None:
        """Forget the rows of an underlying that was kept only while it was the only one."""
        self.scan.places, self.scan.is_in_day_order = {}, True
        self._held, self._keys, self._last_key = [], {}, -1
        self._rows_of_key.clear()
        self._bytes_of_key.clear()

    def _gather_dates(self, rows: pa.Table) -> None:
        """Keep the dates whose order is in doubt, and those that something else pins down."""
        if "trade_date" in rows.column_names and len(self._date_texts) == 0:
            named = named_day(self.scan.names)
            if named and (text := unordered_part(rows["trade_date"][0].as_py())):
                self._known_dates[text] = named
        if "expiry" not in rows.column_names:
            return
        texts, codes = distinct(column_of(rows, "expiry"))
        new = set(filter(None, map(unordered_part, texts))) - self._date_texts
        self._date_texts |= new
        if new and "contract" in rows.column_names:
            firsts = np.unique(codes, return_index=True)[1]
            expiries = read_contracts(column_of(rows, "contract").take(firsts)).expiry.tolist()
            self._known_dates |= {
                unordered_part(text): day for text, day in zip(texts, expiries, strict=True) if day
            }

    def _gather_rates(self, rows: pa.Table) -> None:
        if "rate" in rows.column_names and len(self.scan.rate_cells) < _RATE_CELLS:
            cells = column_of(rows, "rate").unique()
            self.scan.rate_cells.update(cells[:: 1 + len(cells) // _RATES_A_PIECE].to_pylist())

    def _refuse_dates_of_trades(self, rows: pa.Table, keys: np.ndarray) -> None:
        """Days that alternate from row to row, with no contract on two, are those of one chain."""
        terms = [name for name in CONTRACT_KEY if name in rows.column_names]
        changes = np.count_nonzero(np.diff(keys)) / len(self.scan.plan.views)
        is_scattered = changes > 2 * len(self._keys)
        if not is_scattered or "trade_date" in user_mapping(self._request.settings):
            return
        if len(rows.group_by(terms, use_threads=False).aggregate([])) == len(rows):
            title = self.scan.plan.title("trade_date")
            words = (
                "column {title!r} looks like each option's last trade, not the day of its quote. "
                "Say which with {set:'columns.traded_at={title}'} or "
                "{set:'columns.trade_date={title}'}."
            )
            raise InputError.of("day_or_last_trade", words, title=title)

    def _day_keys(self, rows: pa.Table) -> np.ndarray:
        """A row whose date cannot be read goes with the row before it."""
        if "trade_date" not in rows.column_names:
            return np.full(len(rows), self._number(None))
        texts, codes = distinct(column_of(rows, "trade_date"))
        clock = self.scan.clock(self._request)
        numbers = [self._number(key) if (key := self._key(text, clock)) else -1 for text in texts]
        if max(numbers) < 0 and self._last_key < 0:
            return np.full(len(rows), self._number(None))
        keys = filled(np.array(numbers)[codes], self._last_key)
        in_file_order = keys[np.argsort(rows["line"].to_numpy(), kind="stable")]
        if (np.diff(in_file_order, prepend=self._last_key) < 0).any():
            self.scan.is_in_day_order = False
        self._last_key = int(in_file_order[-1])
        return keys

    def _key(self, text: str, clock: ExchangeClock) -> DayKey:
        if part := unordered_part(text):
            order = self._request.settings.date_order
            self._date_texts.add(part)
            return part if (read_moment(part, order) if order else readings(part)) else None
        moment = read_moment(text)
        return clock.session(moment, self.scan.plan.is_stamped) if moment else None

    def _number(self, key: DayKey) -> int:
        self.scan.places.setdefault(key, [])
        return self._keys.setdefault(key, len(self._keys))

    def _is_wanted(self, key: DayKey) -> bool:
        if key is None or self.scan.plan.is_stamped:
            return True
        days = [moment.date() for moment in readings(key)] if isinstance(key, str) else [key]
        return any(map(self._request.wants, days))

    def _count(self, keys: np.ndarray) -> None:
        numbers, counts = np.unique(keys, return_counts=True)
        self._rows_of_key.update(dict(zip(numbers.tolist(), counts.tolist(), strict=True)))
        most = self._request.settings.limits.rows_per_day
        if max(self._rows_of_key.values(), default=0) > most:
            raise InputError(over_limit("rows_per_day", f"one day has more than {most:,} rows"))

    def _flush(self) -> None:
        if not self._held:
            return
        rows, self._held = pa.concat_tables(self._held), []
        keys, rows = rows["key"].to_numpy(), rows.drop_columns("key")
        if (np.diff(keys) < 0).any():
            order = np.argsort(keys, kind="stable")
            keys, rows = keys[order], rows.take(order)
        places = list(self.scan.places.values())
        for key, start, count in zip(*np.unique(keys, True, False, True), strict=True):
            day = rows.slice(start, count)
            self._bytes_of_key[key] += day.nbytes
            size, limits = _COPIES_OF_A_DAY * self._bytes_of_key[key], self._request.settings.limits
            check_memory(size, limits, "Shorten its longest cells")
            places[key].append(self._spool.put(day))
