"""The coordinates in which a model is fitted."""

from collections.abc import Mapping

import numpy as np

from ..checks import NUMBER, require
from ..model import Model
from ..numerics.arrays import Floats, floats

_AT_BOUND = 1e-3


class Space:
    """The free parameters of one model, their bounds, and the map to the optimiser's `z`."""

    def __init__(
        self,
        model_type: type[Model],
        bounds: Mapping[str, tuple[float, float]],
        fixed: Mapping[str, float],
    ) -> None:
        _check(model_type, bounds, fixed)
        specs = model_type.parameters()
        self.model_type = model_type
        self.held = {
            name: spec.held_at
            for name, spec in specs.items()
            if spec.held_at is not None and name not in bounds
        } | dict(fixed)
        self.names = [name for name in specs if name not in self.held]
        self.rows = np.array([1 + list(specs).index(name) for name in self.names], np.int64)
        """Where the free parameters' derivatives stand in a model's output."""
        self._specs = [specs[name] for name in self.names]
        self.is_level = np.array([spec.is_level for spec in self._specs], bool)
        self.is_penalised = ~self.is_level
        self._is_log = np.array([spec.scale is None for spec in self._specs], bool)
        self._scale = np.array([spec.scale or 1.0 for spec in self._specs])
        limits = np.array([bounds.get(name, specs[name].bounds) for name in self.names], float)
        self.lower_bounds, self.upper_bounds = limits.reshape(-1, 2).T
        self.lower, self.upper = self._to_z(self.lower_bounds), self._to_z(self.upper_bounds)

    def z(self, model: Model) -> Floats:
        """The point nearest to `model` within the bounds."""
        values = np.array([getattr(model, name) for name in self.names])
        return np.clip(self._to_z(values), self.lower, self.upper)

    def model(self, z: Floats) -> Model:
        """The model at a point."""
        values = np.clip(self.values(z), self.lower_bounds, self.upper_bounds)
        return self.model_type(**dict(zip(self.names, values.tolist(), strict=True)), **self.held)

    def values(self, z: Floats) -> Floats:
        """The free parameters at a point."""
        return np.exp(z, out=z / self._scale, where=self._is_log)

    def slopes(self, z: Floats) -> Floats:
        """Each parameter's derivative by its `z`."""
        return np.where(self._is_log, self.values(z), 1 / self._scale)

    def derivatives(self, rows: Floats, model: Model, years: Floats | None = None) -> Floats:
        """The rows of `model`'s output, for figures at `years`, that belong to the free values."""
        return rows[self.rows]

    def penalties(self, z: Floats) -> Floats:
        """Residuals beside the quotes', as shares of the error: their derivatives, then they."""
        return np.empty((z.size + 1, 0))

    def prior_weights(self, previous: Model) -> Floats:
        """How firmly yesterday's fit holds each coordinate."""
        return self.is_penalised.astype(float)

    def at_bound(self, model: Model) -> dict[str, bool]:
        """For every parameter, whether a bound stopped it."""
        z = self.z(model)
        touches = np.minimum(z - self.lower, self.upper - z) < _AT_BOUND
        stopped = dict(zip(self.names, touches.tolist(), strict=True))
        return {name: stopped.get(name, False) for name in model.parameters()}

    def _to_z(self, values: Floats) -> Floats:
        return np.array([spec.z(x) for spec, x in zip(self._specs, values.tolist(), strict=True)])


def _check(
    model_type: type[Model], bounds: Mapping[str, tuple[float, float]], fixed: Mapping[str, float]
) -> None:
    specs = model_type.parameters()
    require(*NUMBER, **{f"fixed[{name!r}]": value for name, value in fixed.items()})
    if odd := [name for name, pair in bounds.items() if floats(pair).shape != (2,)]:
        raise ValueError(f"Give the bounds of {odd[0]} as (lower, upper).")
    for name, values in [*bounds.items(), *((name, [value]) for name, value in fixed.items())]:
        if name not in specs:
            raise ValueError(f"{model_type.name} has no {name!r}. It has {', '.join(specs)}.")
        low, high = specs[name].domain
        if not (np.isfinite(values).all() and low <= min(values) and max(values) <= high):
            raise ValueError(f"{name} of {model_type.name} must stay from {low:g} to {high:g}.")
    for name, (low, high) in bounds.items():
        if low >= high:
            raise ValueError(f"The lower bound of {name} must be below its upper bound.")
