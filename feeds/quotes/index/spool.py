"""Rows parked on disk until their day is asked for, so that memory does not grow with the days."""

import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress

import pyarrow as pa

from ....config.errors import JumpcalError
from ....config.home import home

_IN_MEMORY_BYTES = 16 << 20
_PACKED = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
_UNPACKING = pa.ipc.IpcReadOptions(use_threads=False)


class Spool:
    """A nameless file, which goes when it is closed or the process dies.

    It lies in the home if there is one, because the temporary folder is often memory.
    """

    def __init__(self, content: bytes = b"") -> None:
        self._folder = str(home()) if home().is_dir() else tempfile.gettempdir()
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=self._folder)  # noqa: SIM115
        self._file.write(content)
        self._lock = threading.Lock()

    def put(self, rows: pa.Table) -> int:
        """Park `rows` and return where."""
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, rows.schema, options=_PACKED) as writer:
            writer.write_table(rows)
        content = sink.getvalue()
        try:
            with self._lock:
                place = self._file.seek(0, 2)
                self._file.write(len(content).to_bytes(8))
                self._file.write(content)
                self._file.flush()
        except OSError as error:
            raise JumpcalError.of(
                "spool_full",
                "Cannot keep the source's rows in {folder}: {cause}. Free some space, or read "
                "fewer days with {flag:range}.",
                folder=self._folder,
                cause=error.strerror,
            ) from None
        return place

    def get(self, places: Iterable[int]) -> pa.Table:
        """The rows parked at `places`, in the order of their lines."""
        rows = pa.concat_tables(map(self.get_unsorted, places))
        return rows.sort_by("line").combine_chunks()

    @property
    def size(self) -> int:
        """The bytes parked."""
        with self._lock:
            return self._file.seek(0, 2)

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        """Pickle the spool with its rows, which keep their places in another process."""
        with self._lock:
            self._file.seek(0)
            return Spool, (self._file.read(),)

    def close(self) -> None:
        """Give the space back."""
        with suppress(OSError):  # it tries again to write what a full disk refused
            self._file.close()

    def get_unsorted(self, place: int) -> pa.Table:
        """The rows of one `put`, as they were."""
        with self._lock:
            self._file.seek(place)
            content = self._file.read(int.from_bytes(self._file.read(8)))
        return pa.ipc.open_stream(content, options=_UNPACKING).read_all()
