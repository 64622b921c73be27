"""A part returns its own term of the exponent, with derivatives. `JoinedModel` adds them."""

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar, Self

import numpy as np

from ..model import FourierModel
from ..numerics.arrays import Complexes, Floats
from ..parameters import changed


@dataclass(frozen=True)
class ModelPart(ABC):
    """A variance factor or a kind of jump. Its methods mean what a `FourierModel`'s do."""

    time_powers: ClassVar[tuple[float, ...]]
    """Running `c` times as fast multiplies each field by `c` to this power."""

    @classmethod
    def field(cls, name: str, **changes: Any) -> Any:
        """One of this part's parameters, as a field of a model."""
        return changed(cls.__dataclass_fields__[name], **changes)

    @abstractmethod
    def term(self, z: Complexes, years: Floats, derivatives: Complexes) -> Complexes:
        """The part's term of `ln E[(S/F)^z]`. It fills `derivatives`, a row for each field."""

    def diffusion_variance(self, years: float) -> float:
        return 0.0

    def level_covariance(self) -> float:
        """`Cov(d first field, d ln F)` a year."""
        return 0.0

    def jumps(self) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty(0)

    def feller_ratio(self) -> float:
        return math.nan

    def has_moment(self, order: float, years: float) -> bool:
        return True

    def real_world(self, risk_aversion: float) -> Self:
        return self


@dataclass(frozen=True)
class JoinedModel(FourierModel):
    """A sum of independent `parts`, each of which takes the next few of the model's fields."""

    parts: ClassVar[tuple[type[ModelPart], ...]]

    def log_moment(self, z: Complexes, years: Floats) -> Complexes:
        rows = np.empty((1 + len(self.parameters()), z.size), np.complex128)
        rows[0], first = 0, 1
        for names, part in self._parts:
            rows[0] += part.term(z, years, rows[first : first + len(names)])
            first += len(names)
        return rows

    def _by_log_time(self, z: Complexes, years: Floats, rows: Complexes) -> Complexes:
        powers = [power for kind in self.parts for power in kind.time_powers]
        return np.multiply(powers, list(self.values.values())) @ rows[1:]

    def diffusion_variance(self, years: float) -> float:
        return sum(part.diffusion_variance(years) for _, part in self._parts)

    def jumps(self) -> tuple[Floats, Floats]:
        rates, factors = np.hstack([part.jumps() for _, part in self._parts])
        return rates, factors

    def leverage(self, forward: Floats) -> Floats | float:
        return self.leverages(forward).get(self.level(), 0.0)

    def leverages(self, forward: Floats) -> dict[str, Floats | float]:
        return {
            names[0]: covariance / self.diffusion_variance(0.0)
            for names, part in self._parts
            if (covariance := part.level_covariance())
        }

    def feller_ratio(self) -> float:
        """The lowest among the variance factors."""
        return float(np.fmin.reduce([part.feller_ratio() for _, part in self._parts]))

    def has_moment(self, order: float, years: float) -> bool:
        return all(part.has_moment(order, years) for _, part in self._parts)

    def real_world(self, risk_aversion: float) -> Self:
        """The lognormal jumps that an investor of this relative risk aversion expects.

        This is Esscher's transform. The rest is left as it is. The result describes risk; it does
        not price options.
        """
        changed = (
            zip(names, astuple(part.real_world(risk_aversion)), strict=True)
            for names, part in self._parts
        )
        return replace(self, **{name: value for pairs in changed for name, value in pairs})

    @cached_property
    def _parts(self) -> list[tuple[list[str], ModelPart]]:
        """Each part with its values, and the names of the fields that it took."""
        unused, found = iter(self.parameters()), []
        for kind in self.parts:
            names = list(islice(unused, len(kind.time_powers)))
            found.append((names, kind(*(getattr(self, name) for name in names))))
        return found
