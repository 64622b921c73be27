"""A digest of a table's rows, in any order.

Stored hashes rest on every bit of this, so it must never change. Its values are those of pandas 3's
`hash_pandas_object`, with which the first stored format was hashed.
"""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

_WORD = (1 << 64) - 1
_MISSING_BOOLEAN = (1 << 61) - 1
_KEY = b"0123456789123456"


def row_digest(columns: Sequence[pd.Series]) -> str:
    """SHA-256 of the sorted 64-bit hashes of the rows."""
    rows = np.full(len(columns[0]) if columns else 0, 0x345678, np.uint64)
    factor = 1000003
    for place, column in enumerate(columns):
        rows = (rows ^ _hashes(column)) * np.uint64(factor)
        factor += 82520 + 2 * (len(columns) - place)
    return hashlib.sha256(np.sort(rows + np.uint64(97531)).astype("<u8").data).hexdigest()


def _hashes(column: pd.Series) -> np.ndarray:
    match column.dtype.kind:
        case "b":
            mixed = _mixed(column.to_numpy(bool, na_value=False).astype(np.uint64))
            return np.where(column.isna(), np.uint64(_MISSING_BOOLEAN), mixed)
        case "M":
            return _mixed(column.to_numpy("datetime64[s]").view(np.uint64))
        case "f":
            values = column.to_numpy(np.float64)
            return _mixed(np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64))
    codes, texts = column.factorize()
    known = _mixed(np.array([_siphash(text.encode()) for text in texts], np.uint64))
    return np.append(known, np.uint64(_WORD))[codes]


def _mixed(x: np.ndarray) -> np.ndarray:
    """The last step of SplitMix64."""
    x = (x ^ x >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> 27) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> 31


def _siphash(data: bytes) -> int:
    """SipHash-2-4 (Aumasson and Bernstein, 2012)."""
    keys = [int.from_bytes(half, "little") for half in (_KEY[:8], _KEY[8:])] * 2
    seeds = b"somepseu", b"dorandom", b"lygenera", b"tedbytes"
    v = [key ^ int.from_bytes(seed) for key, seed in zip(keys, seeds, strict=True)]

    def rotated(x: int, bits: int) -> int:
        return (x << bits | x >> 64 - bits) & _WORD

    def stir(rounds: int) -> None:
        for a, b, bits in ((0, 1, 13), (2, 3, 16), (0, 3, 21), (2, 1, 17)) * rounds:
            v[a] = v[a] + v[b] & _WORD
            v[b] = rotated(v[b], bits) ^ v[a]
            v[a] = rotated(v[a], 32) if b == 1 else v[a]

    padded = data + bytes(7 - len(data) % 8) + bytes([len(data) % 256])
    for word in np.frombuffer(padded, "<u8").tolist():
        v[3] ^= word
        stir(2)
        v[0] ^= word
    v[2] ^= 0xFF
    stir(4)
    return v[0] ^ v[1] ^ v[2] ^ v[3]
