"""What alerts are made from, and what they hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

Series = tuple[str | None, str]
"""A model, or None for the market, and a measure."""


@dataclass(frozen=True)
class DayMeasures:
    """A stored day's measures. One that is missing is left out, or NaN."""

    trade_date: date
    values: Mapping[Series, float]
    errors: Mapping[Series, float] = field(default_factory=dict)
    """Standard errors, for the measures that have one."""
    split_ratio: float = 1.0
    earnings_move: float | None = None
    """If earnings have just passed, the move that was priced for them."""
    has_alerts: bool = False


@dataclass(frozen=True)
class Alert:
    """A row of `alert_history`."""

    measure: str
    model: str | None
    since: date
    value: float
    change: float
    score: float
    text: str

    @property
    def series(self) -> Series:
        return self.model, self.measure
