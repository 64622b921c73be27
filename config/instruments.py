"""What is known of an underlying's options."""

from datetime import time
from typing import Literal

from .section import Section


class Instrument(Section):
    """Facts of one symbol. `None` means unknown: the file or a recorded assumption decides."""

    exercise: Literal["european", "american"] | None = None
    calendar: str = "XNYS"
    currency: str = "USD"
    settlement: time | None = None
    source: str | None = None
    rates: str | None = None
    is_volatility: bool = False


KNOWN: dict[str, Instrument] = {}
