"""Limits on the memory for reading a file. A few bytes can stand for billions of cells."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ...config.errors import InputError, Message
from ...config.reading import Limits

T = TypeVar("T")

MOST_COLUMNS = 16_384
"""As in a spreadsheet."""
_ANY_RATIO_BYTES = 32 << 20
_MEMORY_PER_DOCUMENT_BYTE = 4


class Allowance:
    """The bytes that a file of `size` may unpack to."""

    def __init__(self, size: int, limits: Limits) -> None:
        by_ratio = max(size * limits.packing_ratio, _ANY_RATIO_BYTES)
        self._most, self._limit = min(
            (by_ratio, "packing_ratio"), (limits.unpacked_gb * 1e9, "unpacked_gb")
        )
        self._spent = 0

    def spend(self, size: int) -> None:
        """Count `size` more, and refuse the file if that is too many."""
        self._spent += size
        if self._spent > self._most:
            cause = f"it unpacks to more than {self._most / 1e6:,.0f} MB"
            raise InputError(over_limit(self._limit, cause))


def over_limit(limit: str, cause: str, fix: str | None = None) -> Message:
    """Why a file exceeds the setting `limits.<limit>`, with any `fix` other than raising that."""
    words = "{cause}. {fix}, or " if fix else "{cause}. If that is right, "
    words += "raise the limit with {set:limits.{limit}=N}."
    return Message("over_limit", words, limit=limit, cause=cause, fix=fix)


def most_memory(limits: Limits) -> float:
    """The bytes that reading one file may hold at once."""
    return limits.document_mb * 1e6 * _MEMORY_PER_DOCUMENT_BYTE


def check_memory(size: float, limits: Limits, fix: str) -> None:
    """Refuse a step that would take `size` bytes, if that is too many."""
    if size > most_memory(limits):
        cause = f"reading it would take more than {most_memory(limits) / 1e6:,g} MB of memory"
        raise InputError(over_limit("document_mb", cause, fix))


def check_document_size(size: float, limits: Limits) -> None:
    """Refuse to read more than the limit whole."""
    if size > limits.document_mb * 1e6:
        cause = f"it must be read whole and is larger than {limits.document_mb:g} MB"
        raise InputError(over_limit("document_mb", cause, "Save it as CSV"))


def check_width(count: int) -> None:
    """Refuse a table of too many columns."""
    if count > MOST_COLUMNS:
        raise InputError(f"it has more than {MOST_COLUMNS:,} columns. Give each quote a row.")


def until_full(items: Iterable[T], size: Callable[[T], float], room: float) -> Iterator[T]:
    """The first of `items`, up to the one that fills `room`."""
    for item in items:
        yield item
        room -= size(item)
        if room <= 0:
            return
