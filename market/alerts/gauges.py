"""The measures that are watched, and the words for each."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...engine.numerics.arrays import Floats


@dataclass(frozen=True)
class Gauge:
    name: str
    scale: Callable[[Floats], Floats]
    """On which moves are about as large at any level."""
    prior: float
    """A lively market's usual daily move on that scale, for a history too short to know its own."""
    if_up: str
    if_down: str
    stress: int = 1
    """The sign of its move in a sell-off."""
    form: str = ".1%"


def _vol(name: str, prior: float) -> Gauge:
    return Gauge(name, np.log, prior, "check short vega and margin", "check long vega")


_DEARER, _CHEAPER = "check short puts and the cost of hedges", "check the value of put hedges"
_CRASH = Gauge("priced chance of a 10% fall in 30 days", np.sqrt, 0.025, _DEARER, _CHEAPER)
_DELTAS = "check delta hedges, and for a bad quote or a corporate action"

MARKET = {
    "spot": Gauge("spot", np.log, 0.02, _DELTAS, _DELTAS, stress=-1, form=",.6g"),
    "atm_vol_30d": _vol("30-day at-the-money vol", 0.08),
    "ex_earnings_vol_30d": _vol("30-day vol without earnings", 0.08),
    "vix_30d": _vol("VIX of the chain", 0.08),
    "atm_vol_90d": _vol("90-day at-the-money vol", 0.05),
    "atm_vol_1y": _vol("one-year at-the-money vol", 0.03),
    "risk_reversal_30d": Gauge(
        "30-day risk reversal", np.asarray, 0.008, _CHEAPER, _DEARER, stress=-1
    ),
    "crash_probability": _CRASH,
}
RISK = {
    "total_vol": _vol("total vol", 0.08),
    "crash_probability": replace(_CRASH, name="chance of a 10% fall in 30 days"),
}
"""Not `jump_share`, which may go either way in a sell-off."""
