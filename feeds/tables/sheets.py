"""A workbook's cells, from a process whose memory and time are capped.

calamine lays out every cell up to a sheet's farthest, copies a shared string into each cell that
has it, and aborts its process when memory runs out. No look at the file foresees all of that.
"""

import io
import pickle
import re
import sys
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

import psutil

from ...config.errors import InputError
from ...config.reading import Limits
from .bounds import Allowance, check_document_size, most_memory, over_limit
from .decoding import too_long
from .files import DAMAGE, damaged

Batches = Iterator[tuple[int, list[list[Any]]]]

_SCRIPT = Path(__file__).with_name("sheet_process.py")
_XML_BYTES_PER_BYTE_HELD = 4
_SECONDS, _BYTES_A_SECOND = 10, 200_000
_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,10})"')
_SEARCHED_BYTES = 50 << 20


class Sheets:
    """The sheets of an open workbook. Read all the rows of one before asking for another."""

    def __init__(self, process: Popen[bytes], content: bytes, limits: Limits) -> None:
        self._process: Any = process
        self._content, self._limits = content, limits
        seconds = _SECONDS + len(content) / _BYTES_A_SECOND
        self._send((sys.path, most_memory(limits), seconds, limits.line_length))
        self._send(io.BytesIO(content))
        self.names: list[str] = self._receive()

    def rows(self, name: str, count: int | None = None) -> Batches:
        """Batches of the first `count` rows or of all, each after the number of its first row."""
        self._send((name, count))
        return iter(self._receive, None)

    def _send(self, request: Any) -> None:
        with suppress(BrokenPipeError):  # the lack of an answer tells
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self) -> Any:
        try:
            answer = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            most = most_memory(self._limits) / 1e6
            cause = f"its sheets take more than {most:,g} MB of memory, or too long, to read"
            fix = "Delete any stray cell far from the table, save it as CSV"
            far = _farthest_cells(self._content)
            raise InputError(over_limit("document_mb", cause, far + fix)) from None
        if answer == "long":
            raise too_long(self._limits.line_length)
        if isinstance(answer, str):
            raise InputError(f"it is cut off, damaged or locked {answer}. Fetch it again.")
        return answer


@contextmanager
def open_sheets(content: bytes, limits: Limits) -> Iterator[Sheets]:
    """The sheets of an xlsx, xlsb, xls or ods file."""
    if content.startswith(b"PK"):
        try:
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        except DAMAGE as error:
            raise damaged(error) from None
        check_document_size(size / _XML_BYTES_PER_BYTE_HELD, limits)
        Allowance(len(content), limits).spend(size // _XML_BYTES_PER_BYTE_HELD)
    command = [sys.executable, "-I", "-S", _SCRIPT]
    with (
        suppress(BrokenPipeError),
        Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL) as process,
    ):
        done = threading.Event()
        threading.Thread(target=_watch, args=(process, limits, done), daemon=True).start()
        try:
            yield Sheets(process, content, limits)
        finally:
            done.set()
            process.kill()
            process.wait()


def _watch(process: Popen[bytes], limits: Limits, done: threading.Event) -> None:
    """macOS does not hold a process to the cap on memory that it sets itself."""
    with suppress(psutil.Error):
        while not done.wait(0.02):
            if psutil.Process(process.pid).memory_info().rss > most_memory(limits):
                process.kill()


def _farthest_cells(content: bytes) -> str:
    """A sentence on the last row and column of the widest-flung sheet, if it is an xlsx."""
    sheets, room = [], _SEARCHED_BYTES
    with suppress(*DAMAGE), zipfile.ZipFile(io.BytesIO(content)) as book:
        for part in book.infolist():
            if part.file_size > room or part.compress_type > zipfile.ZIP_DEFLATED:
                continue
            room -= part.file_size
            with book.open(part) as stream:
                cells = _CELL.findall(stream.read(part.file_size))
            if cells:
                lowest = max(cells, key=lambda cell: int(cell[1]))
                last = max(reversed(cells), key=lambda cell: (len(cell[0]), cell[0]))
                ends = dict.fromkeys(b"".join(cell).decode() for cell in (lowest, last))
                sheets.append((int(lowest[1]) * 26 ** len(last[0]), " and ".join(ends)))
    return f"A sheet reaches as far as cell {max(sheets)[1]}. " if sheets else ""
