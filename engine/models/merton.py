"""Merton (1976): a constant diffusion with lognormal jumps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..model import parameter
from ..surface import Surface
from .lognormal import ConstantVariance, LognormalJumps

# jump_rate, jump_mean, jump_std
_SHAPES = [(0.2, -0.4, 0.3), (1.5, -0.12, 0.08), (10.0, -0.04, 0.05), (1.0, 0.2, 0.2)]


@dataclass(frozen=True)
class Merton(LognormalJumps, ConstantVariance):
    """`sigma` is the diffusion's vol; `jump_mean` and `jump_std` describe the log jump."""

    jump_rate: float = parameter(1e-4, 20)

    name = "merton"

    @classmethod
    def starts(cls, surface: Surface, held: dict[str, float]) -> Sequence[Self]:
        return [cls(0.7 * surface.atm_vols.mean(), *shape) for shape in _SHAPES]


@dataclass(frozen=True)
class MertonSlice(Merton):
    """Merton, fitted to each expiry by itself."""

    name = "merton_slice"
    is_per_expiry = True
