"""The result of fitting, or of scoring, a model on a day's quotes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ..model import Model
from ..numerics.arrays import Floats
from ..quotes import Quotes
from .space import Space
from .uncertainty import Linearised, standard_errors

M = TypeVar("M", bound=Model)


@dataclass(frozen=True, eq=False)
class Fit(Generic[M]):
    """What `calibrate` returns: a model, and how well it fits.

    Attributes:
        model: The fitted parameters.
        iv_rmse: The root mean square error in implied vol, as a decimal.
        converged: False if the optimiser ran out of steps, or a constraint is not met.
        evaluations: How many times the quotes were priced.
        vols: The model's implied vol for each quote, in their order.
        surface: The same as `quotes`, by its first name.
    """

    model: M
    iv_rmse: float
    converged: bool
    evaluations: int
    vols: Floats = field(repr=False)
    surface: Quotes = field(repr=False)
    _space: Space = field(repr=False)
    _residuals: Floats = field(repr=False)
    _linear: Linearised = field(repr=False)
    _held_errors: Mapping[str, float] = field(default_factory=dict, repr=False)
    """What the doubt about parameters that are held at a prior adds to the others' errors."""

    @property
    def quotes(self) -> Quotes:
        """The quotes that were fitted."""
        return self.surface

    @cached_property
    def error(self) -> float:
        """The root mean square of the objective's residuals: `iv_rmse`, by default."""
        return float(np.linalg.norm(self._residuals))

    @cached_property
    def prices(self) -> Floats:
        """The model's discounted price for each quote."""
        return self.quotes.prices_at(self.vols)

    @property
    def price_rmse(self) -> float:
        """The root mean square error in price."""
        return float(np.sqrt(np.mean((self.prices - self.quotes.price) ** 2)))

    @property
    def within_spread(self) -> float:
        """The share of quotes priced between bid and ask; NaN if none has both."""
        return self.quotes.within_spread(self.vols)

    @cached_property
    def std_errors(self) -> dict[str, float]:
        """Each parameter's standard error; NaN for one that was held fixed."""
        widths = self._space.upper_bounds - self._space.lower_bounds
        # A penalty that holds a parameter near its usual values says nothing of the quotes.
        penalties = self._linear.penalties
        of_speeds = penalties[:, ~penalties[: len(self._space.names)].any(axis=0)]
        linear = replace(self._linear, penalties=of_speeds)
        errors = standard_errors(self.quotes, self._residuals, linear, widths)
        free = dict(zip(self._space.names, errors.tolist(), strict=False))
        free |= {name: math.hypot(free[name], more) for name, more in self._held_errors.items()}
        return {name: free.get(name, np.nan) for name in self.model.parameters()}

    @property
    def is_held(self) -> dict[str, bool]:
        """For each parameter, whether it kept a given value and was not fitted."""
        return {name: name in self._space.held for name in self.model.parameters()}

    @property
    def at_bound(self) -> dict[str, bool]:
        """For each parameter, whether a bound stopped it."""
        return self._space.at_bound(self.model)
