"""Lengths of time as people write them: `3M`, `1.5 Month`, `52 WEEKS`, `30DAY`."""

import re

TENOR = (
    r"(?P<count>\d+(?:[.,]\d+)?)[\s_-]*"
    r"(?P<unit>days?|d|weeks?|wks?|w|months?|mths?|mos?|m|years?|yrs?|y)(?![a-z])"
)
_DAYS = {"d": 1, "w": 7}


def tenor_years(text: str) -> float | None:
    """The years that `text` names, if it is a tenor and nothing else."""
    found = re.fullmatch(TENOR, text.strip(), re.IGNORECASE)
    return matched_years(found) if found else None


def matched_years(found: re.Match[str]) -> float:
    """The years of a match of `TENOR`. A month is a twelfth of a year, a day 1/365."""
    count, unit = float(found["count"].replace(",", ".")), found["unit"][0].lower()
    if unit in _DAYS:
        return count * _DAYS[unit] / 365
    return count / 12 if unit == "m" else count
