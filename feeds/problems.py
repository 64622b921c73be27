"""The `problem` column of the quote table, which says why a row could not be read.

Its text is a stored format: kept inputs and jumpcal's own files hold it, and the first format's
input hash covers it. So the wording is frozen, and only this module writes or decodes it.
"""

import numpy as np
import pandas as pd

from .cells.text import shown

_ADJUSTED = " is an adjusted contract, with other terms"
_IMPOSSIBLE_DATE = r"the (expiry|trade date) '\d+[-/.]\d+[-/.]\d+.*not a date"


def bad_cell(field: str, cell: str | None, what: str) -> str:
    """The problem of a row whose `field` is blank, or is `what`, such as `not a date`."""
    label = field.replace("_", " ")
    return f"the {label} {shown(cell)} is {what}" if cell else f"the {label} is missing"


def adjusted(roots: np.ndarray) -> np.ndarray:
    """The problems of contracts that a split or a merger has given another deliverable."""
    return roots + _ADJUSTED


def is_adjusted(quotes: pd.DataFrame) -> np.ndarray:
    """Whether each row's problem is that its contract is adjusted."""
    return quotes["problem"].str.endswith(_ADJUSTED, na=False).to_numpy(bool)


def has_impossible_date(quotes: pd.DataFrame) -> np.ndarray:
    """Whether each row's problem is a date such as 2024-31-01, which suggests a misread order."""
    return quotes["problem"].str.match(_IMPOSSIBLE_DATE).to_numpy()
