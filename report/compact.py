"""JSON that is small, and safe inside a script element."""

import json
import math
from typing import Any

import numpy as np


def to_json(document: Any) -> str:
    text = json.dumps(document, separators=(",", ":"), allow_nan=False, default=str)
    return text.replace("<", "\\u003c")


def rounded(values: Any, digits: int = 4) -> list[float | None]:
    """To significant `digits`, with None for what is missing."""
    return [_shortest(value, digits) for value in np.asarray(values, float).tolist()]


def basis_points(vols: Any) -> list[int | None]:
    scaled = (1e4 * np.asarray(vols, float)).tolist()
    return [round(value) if math.isfinite(value) else None for value in scaled]


def _shortest(value: float, digits: int) -> float | None:
    if not math.isfinite(value):
        return None
    short = float(f"{value:.{digits}g}")
    return int(short) if short.is_integer() else short
