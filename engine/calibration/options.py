"""The choices that a calibration takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from ..pricing.european import METHODS, PricingMethod
from .objective import RESIDUALS, Objective
from .optimizers import OPTIMIZERS, Optimizer

ClockKind = Literal["calendar", "implied"]


@dataclass(frozen=True)
class Options:
    """How a model is fitted. `docs/method.md` describes each."""

    objective: Objective = "iv"
    stability: float = 0.3
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    optimizer: Optimizer = "least_squares"
    method: PricingMethod = "lewis"
    pin_atm: bool = False
    clock: ClockKind = "calendar"

    def __post_init__(self) -> None:
        for name, known in {
            "objective": RESIDUALS,
            "optimizer": OPTIMIZERS,
            "method": METHODS,
            "clock": get_args(ClockKind),
        }.items():
            if str(getattr(self, name)) not in known:
                raise ValueError(f"{name} must be one of {', '.join(known)}.")
        if not 0 <= self.stability < np.inf:
            raise ValueError("stability must be 0 or more.")
