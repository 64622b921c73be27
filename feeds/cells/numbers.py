"""Numbers, with either decimal mark and any grouping of digits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ...config.errors import InputError
from .text import compute, is_blank, matches, shown

MISSING = r"|[-.?\x{2013}\x{2014}]+|n\.?/?[ad]\.?|nan|nat|null|none|<na>|\\N|#.*"
_SPACE = r"[ '\x{a0}\x{202f}\x{2009}\x{2019}]"
_DECORATION = r"^(?:US|C)?[$€£¥₹]\s*|[\s\x{a0}\x{202f}]*[$€£¥₹%]$|^\+|s$"  # s: settled
_UNDECIDED = r"-?[1-9]\d{0,2}[.,]\d{3}"
_PROBE_ROWS = 64


@dataclass(frozen=True)
class Numbers:
    """One column. Missing and unreadable cells are both NaN."""

    values: np.ndarray
    is_unreadable: np.ndarray
    has_percent_sign: bool = False


def read_numbers(
    columns: Mapping[str, pa.Array], decimal: str | None, delimiter: str
) -> dict[str, Numbers]:
    """Read columns that share a decimal mark, which their cells show unless it is given."""
    plain = {name: _plain(column) for name, column in columns.items()}
    is_in_doubt = delimiter == ";" or any(values is None for values in plain.values())
    mark = decimal or "."
    if decimal is None and is_in_doubt:
        mark = _decimal_mark(pa.concat_arrays(list(columns.values())), delimiter)
    read = _written if decimal else _written_either_way
    return {
        name: read(columns[name], mark)
        if values is None or mark == ","
        else _finite(values, np.zeros(len(values), bool))
        for name, values in plain.items()
    }


def _plain(column: pa.Array) -> np.ndarray | None:
    """The values, if each cell is blank or as a program writes it. A failing cast is slow."""
    blank = is_blank(column)
    filled = compute.if_else(blank, "nan", column) if blank.any() else column
    try:
        if len(filled) > 4 * _PROBE_ROWS:
            filled[:_PROBE_ROWS].cast(pa.float64())
        return filled.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None


def _pattern(decimal: str) -> str:
    group = "[,]" if decimal == "." else "[.]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:{group}|{_SPACE})\d{{2,3}})*(?:{group}|{_SPACE})\d{{3}}"
    return rf"-?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?"


def _undecorated(column: pa.Array) -> pa.Array:
    narrow = compute.utf8_normalize(column, "NFKC")
    bare = compute.replace_substring_regex(narrow, _DECORATION, "")
    return compute.replace_substring_regex(bare, r"^\x{2212}(.*)$|^\((.+)\)$", r"-\1\2")


def _decimal_mark(cells: pa.Array, delimiter: str) -> str:
    """The mark under which more cells are numbers. `1,234` is one under both."""
    texts = _undecorated(cells.unique())
    point, comma = (int(matches(texts, _pattern(mark)).sum()) for mark in ".,")
    if point != comma:
        return "." if point > comma else ","
    for text in texts.filter(matches(texts, _UNDECIDED)).to_pylist():
        if "," in text or delimiter == ";":
            words = (
                "{cell} may have a decimal mark or a thousands separator. Name the decimal mark "
                "with {set:decimal=.} or {set:decimal=,}"
            )
            raise InputError.of("decimal_mark", words, cell=shown(text))
    return "."


def _written_either_way(column: pa.Array, usual: str) -> Numbers:
    """A spreadsheet that changes the decimal mark leaves alone a column that it took for text."""
    numbers = _written(column, usual)
    if numbers.is_unreadable.sum() > np.isfinite(numbers.values).sum():
        other = _written(column, "." if usual == "," else ",")
        return other if not other.is_unreadable.any() else numbers
    return numbers


def _written(column: pa.Array, decimal: str) -> Numbers:
    encoded = column.dictionary_encode()
    texts, positions = _undecorated(encoded.dictionary), encoded.indices.to_numpy()
    is_number = matches(texts, _pattern(decimal))
    digits = compute.replace_substring_regex(texts, rf"[^-+\deE{decimal}]", "")
    digits = compute.if_else(is_number, compute.replace_substring(digits, ",", "."), "nan")
    is_unreadable = ~is_number & ~matches(texts, MISSING)
    has_percent_sign = matches(encoded.dictionary, ".*%")[is_number]
    values = digits.cast(pa.float64()).to_numpy()
    return _finite(values[positions], is_unreadable[positions], bool(has_percent_sign.any()))


def _finite(
    values: np.ndarray, is_unreadable: np.ndarray, has_percent_sign: bool = False
) -> Numbers:
    is_infinite = np.isinf(values)
    finite = np.where(is_infinite, np.nan, values)
    return Numbers(finite, is_unreadable | is_infinite, has_percent_sign)
