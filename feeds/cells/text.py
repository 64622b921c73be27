"""Whole columns of text at a time."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

compute: Any = pyarrow.compute  # its functions are made at import, so a type checker sees none


@lru_cache(maxsize=4096)
def simplify(name: str) -> str:
    """A name without case, accents, spaces and punctuation, in any script."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"[\W_]+", "", letters)


def distinct(column: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts of a column, and each row's position among them."""
    encoded = column.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def convert(column: pa.Array, meaning: Callable[[str], Any], dtype: Any) -> np.ndarray:
    """Apply `meaning` to a column, once for each different text."""
    texts, positions = distinct(column)
    return np.array([meaning(text) for text in texts], dtype)[positions]


def matches(column: pa.Array, pattern: str) -> np.ndarray:
    """Which rows are `pattern` from end to end, in any letter case."""
    found = compute.match_substring_regex(column, f"^(?:{pattern})$", ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


def is_blank(column: pa.Array) -> np.ndarray:
    """Which rows are empty."""
    return compute.binary_length(column).to_numpy() == 0


def unmerged(column: pa.Array) -> pa.Array:
    """Merged cells, and pandas' indexes, have a value on their first row only: fill the rest.

    Any other column is returned itself.
    """
    blank = is_blank(column)
    if not blank.size or blank[0] or blank.mean() < 0.5:
        return column
    return column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size))))


def shown(text: str) -> str:
    """A cell quoted in a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
