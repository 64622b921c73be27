"""Bates (1996): Heston's variance with Merton's jumps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..surface import Surface
from .heston import StochasticVariance
from .lognormal import LognormalJumps

# kappa, xi, rho, jump_rate, jump_mean, jump_std
_SHAPES = [
    (2.0, 0.7, -0.7, 0.05, -0.4, 0.4),
    (8.0, 1.5, -0.7, 0.3, -0.15, 0.15),
    (1.0, 0.5, -0.8, 2.0, -0.04, 0.04),
    (1.0, 0.6, -0.8, 1.0, 0.04, 0.03),
    (20.0, 3.0, -0.6, 0.1, -0.6, 0.1),
    (4.0, 1.0, -0.8, 0.05, 0.2, 0.3),
    (0.2, 0.3, -0.5, 0.6, -0.15, 0.05),
    (5.0, 2.0, 0.5, 0.5, 0.2, 0.3),
]


@dataclass(frozen=True)
class Bates(LognormalJumps, StochasticVariance):
    """`jump_rate` is per year; `jump_mean` and `jump_std` describe the log jump."""

    name = "bates"

    @classmethod
    def starts(cls, surface: Surface, held: dict[str, float]) -> Sequence[Self]:
        short, long = 0.8 * surface.atm_vols[[0, -1]] ** 2
        return [cls(short, kappa, long, *rest) for kappa, *rest in _SHAPES]
