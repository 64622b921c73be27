"""Kinds of jump, and their terms. Between jumps the underlying drifts so as to make up for them.

lognormal    T jump_rate (M(z) - 1 - z (M(1) - 1)),  M(z) = exp(z jump_mean + z^2 jump_std^2/2)
ruin         T credit_spread (z - 1),  for Re z > 0
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..numerics.arrays import Complexes, Floats, vector_kernel
from ..numerics.blocks import BLOCK, copy_out, new_block, put
from ..numerics.elementary import complex_exp
from ..parameters import parameter
from .part import ModelPart


@dataclass(frozen=True)
class LognormalJumps(ModelPart):
    """Merton's (1976) jumps. `jump_rate` is per year; the other two describe the log jump."""

    # Above 5 a year, many tiny jumps stand in for a stochastic variance.
    jump_rate: float = parameter(1e-4, 5)
    jump_mean: float = parameter(-0.9, 0.5, scale=5)
    jump_std: float = parameter(0.02, 0.8)

    time_powers = 1, 0, 0

    def term(self, z: Complexes, years: Floats, derivatives: Complexes) -> Complexes:
        _fill(derivatives, z, years, self.jump_rate, self.jump_mean, self.jump_std)
        return self.jump_rate * derivatives[0]

    def jumps(self) -> tuple[Floats, Floats]:
        x = np.linspace(-9, 9, 361)
        weights = np.exp(-0.5 * x**2)
        return self.jump_rate * weights / weights.sum(), np.exp(self.jump_mean + self.jump_std * x)

    def real_world(self, risk_aversion: float) -> Self:
        shift = risk_aversion * self.jump_std**2
        tilt = math.exp(risk_aversion * (self.jump_mean + 0.5 * shift))
        return replace(self, jump_rate=self.jump_rate * tilt, jump_mean=self.jump_mean + shift)


@dataclass(frozen=True)
class Ruin(ModelPart):
    """A jump to zero. With no recovery, its yearly rate is the issuer's credit spread."""

    credit_spread: float = parameter(1e-6, 5)

    time_powers = (1,)

    def term(self, z: Complexes, years: Floats, derivatives: Complexes) -> Complexes:
        derivatives[0] = years * (z - 1)
        return self.credit_spread * derivatives[0]

    def jumps(self) -> tuple[Floats, Floats]:
        return np.array([self.credit_spread]), np.zeros(1)

    def has_moment(self, order: float, years: float) -> bool:
        return order > 0


@vector_kernel
def _fill(
    derivatives: Complexes, zs: Complexes, years: Floats, rate: float, mean: float, std: float
) -> None:
    drift = math.expm1(mean + 0.5 * std * std)
    block = new_block(3)
    for first in range(0, zs.size, BLOCK):
        own = slice(first, first + BLOCK)
        own_zs, own_years = zs[own], years[own]
        for i in range(own_zs.size):
            z, t = own_zs[i], own_years[i]
            exponent = z * (mean + 0.5 * std * std * z)
            moment = complex_exp(exponent)
            put(block, 0, i, t * (moment - 1.0 - z * drift))
            put(block, 1, i, rate * t * z * (moment - (1.0 + drift)))
            put(block, 2, i, rate * t * std * z * (z * moment - (1.0 + drift)))
        for row in range(3):
            copy_out(block, row, derivatives[row, own])
