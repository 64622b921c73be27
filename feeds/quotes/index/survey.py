"""Reading the files of a source, and sorting what they hold into days."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from ....config.errors import InputError, within
from ....config.instruments import KNOWN
from ...cells.file_names import DOWNLOAD_LAG, named_day
from ...tables.files import File
from ...tables.frames import Frame
from ...tables.reader import read_tables
from ..schema.columns import is_header
from .dating import DayRows, parts_of, weekday_session
from .query import SourceQuery
from .scan import Scan, scan_table
from .spool import Spool
from .underlyings import Choice, choose, named_in

_SHOWN_DAYS = 8


@dataclass
class Survey:
    """What a source holds of one symbol."""

    choice: Choice
    parts: dict[date, list[DayRows]] = field(default_factory=dict)
    unreadable: list[str] = field(default_factory=list)


ScanFile = Callable[[File | Frame, SourceQuery, Spool], list[Scan]]


def _scan_file(file: File | Frame, request: SourceQuery, spool: Spool) -> list[Scan]:
    tables = read_tables(file, partial(is_header, settings=request.settings), request.settings)
    return [scan_table(file, table, request, spool) for table in tables]


def survey(
    files: Sequence[File | Frame],
    source: str,
    request: SourceQuery,
    spool: Spool,
    scan_file: ScanFile = _scan_file,
) -> Survey:
    """Sort `files` into days. One named for an unwanted day is skipped, if names prove reliable."""
    reader = _Reader(source, request, spool, scan_file)
    skipped = named_for_other_days(files, request)
    reader.read(file for file in files if file not in skipped)
    if skipped and not reader.bears_names_out():
        reader.read(skipped)
        skipped = {}
    choice, parts = reader.parts()
    if request.day:
        parts = _on_given_day(parts, request.day, set(skipped.values()), source)

    found = Survey(choice)
    for part in parts:
        if part.day is None:
            found.unreadable.append(part.fault or "")
        elif request.wants(part.day):
            found.parts.setdefault(part.day, []).append(part)
    return found


class _Reader:
    def __init__(self, source: str, request: SourceQuery, spool: Spool, scan: ScanFile) -> None:
        self._source, self._request, self._spool, self._scan = source, request, spool, scan
        self._scans: list[Scan] = []
        self._failures: list[DayRows] = []

    def read(self, files: Iterable[File | Frame]) -> None:
        for file in files:
            try:
                self._scans += self._scan(file, self._request, self._spool)
            except InputError as error:
                self._failures.append(self._failure(file, error))
        self._scans.sort(key=lambda scan: str(scan.file))

    def parts(self) -> tuple[Choice, list[DayRows]]:
        choice = choose(self._scans, self._source, self._request)
        parts = list(self._failures)
        for scan in choice.scans:
            try:
                parts += parts_of(scan, self._request, self._spool)
            except InputError as error:
                parts.append(self._failure(scan.file, error))
            if scan.damage and scan.is_in_day_order and len(scan.places) != 1:
                parts.append(DayRows(None, str(scan.file), fault=within(scan.file, scan.damage)))
        return choice, parts

    def bears_names_out(self) -> bool:
        """Whether each dated name that was read is that of its file's only day."""
        try:
            parts = self.parts()[1]
        except InputError:
            return False
        named = [(part.day, named_day(part.scan.file.names)) for part in parts if part.scan]
        checked = [day and day <= name <= day + DOWNLOAD_LAG for day, name in named if name]
        return bool(checked) and all(checked)

    def _failure(self, file: File | Frame, error: InputError) -> DayRows:
        """A file that is named for another underlying spoils no day of this one."""
        request, day = self._request, named_day(file.names)
        if day:
            day = weekday_session(day, request.instrument.calendar)
        others = named_in(file.names, request.underlying) - {request.underlying}
        is_foreign = others and request.underlying in KNOWN
        return DayRows(None if is_foreign else day, str(file), fault=within(file, error.message))


def named_for_other_days(
    files: Sequence[File | Frame], request: SourceQuery
) -> dict[File | Frame, date]:
    """The files named for unwanted days, less the two nearest, which test the names."""
    first, last = request.span
    if (first, last) == (date.min, date.max):
        return {}
    named = {file: day for file in files if (day := named_day(file.names))}
    before = sorted((file for file in named if named[file] < first), key=named.__getitem__)
    after = sorted((f for f in named if named[f] - DOWNLOAD_LAG > last), key=named.__getitem__)
    return {file: named[file] for file in before[:-1] + after[1:]}


def _on_given_day(parts: list[DayRows], day: date, unread: set[date], source: str) -> list[DayRows]:
    """Give `day` to the rows of a source that holds one day at most, and does not state it."""
    held = [part for part in parts if part.scan]
    days = {part.day for part in held if part.day} | unread
    if len(parts) == 1 and not (held or unread):
        return [replace(parts[0], day=day)]
    if len(days) <= 1 and all(part.is_inferred for part in held):
        return [part.on(day) if part.scan else part for part in parts]
    if not any(part.day == day for part in parts):
        raise InputError(f"{source} has no quotes of {day}. {_describe(sorted(days), day)}")
    return parts


def _describe(days: list[date], wanted: date) -> str:
    if len(days) <= _SHOWN_DAYS:
        return f"It holds {', '.join(map(str, days))}."
    nearest = min(days, key=lambda day: abs(day - wanted))
    return f"It holds {len(days)} days from {days[0]} to {days[-1]}; the nearest is {nearest}."
