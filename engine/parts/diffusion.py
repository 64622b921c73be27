"""A diffusion of constant vol, whose term is `-T sigma^2 z (1 - z) / 2`."""

from dataclasses import dataclass

from ..numerics.arrays import Complexes, Floats
from ..parameters import parameter
from .part import ModelPart


@dataclass(frozen=True)
class ConstantVariance(ModelPart):
    """A Brownian motion with the constant vol `sigma`."""

    sigma: float = parameter(0.005, 5, is_level=True)

    time_powers = (0.5,)

    def term(self, z: Complexes, years: Floats, derivatives: Complexes) -> Complexes:
        derivatives[0] = self.sigma * years * z * (z - 1)
        return 0.5 * self.sigma * derivatives[0]

    def diffusion_variance(self, years: float) -> float:
        return self.sigma**2
