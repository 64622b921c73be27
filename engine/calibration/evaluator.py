"""A model's implied vols and their derivatives on the same quotes, again and again."""

import copy
import math
from functools import lru_cache

import numpy as np

from ..model import FourierModel, Model, SmileModel
from ..numerics.arrays import Floats, Ints, kernel
from ..pricing.black import time_value
from ..pricing.black_vectors import improve_std_devs, slopes
from ..pricing.european import PricingMethod, model_time_values
from ..pricing.lewis import PRECISE, Grid, Quadrature
from ..quotes import Quotes

_VOL_TOLERANCE = 3e-5  # on the estimated error of integration; the true one is far smaller
_MIN_VALUE = 1e-15


class Evaluator:
    """Keeps what one step can pass to the next: the quadrature's weights and the last vols."""

    def __init__(self, quotes: Quotes, method: PricingMethod) -> None:
        self._quotes = quotes
        self._method: PricingMethod = method
        self._distance = np.abs(quotes.log_strike)
        self._root_years = np.sqrt(quotes.years)
        self.reset()

    def reset(self) -> None:
        """Forget earlier steps, so that a solve's result depends on its start alone."""
        self._refined: Quadrature | None = None
        self._guess = self._quotes.vol * self._root_years
        self._errors = np.zeros(self._quotes.maturities.size)

    def copy(self) -> "Evaluator":
        """An evaluator that goes on from the same step, and leaves this one as it is."""
        other = copy.copy(self)
        other._guess = self._guess.copy()
        return other

    def __call__(self, model: Model) -> Floats:
        """The vols in row 0, then one row for their derivative by each parameter."""
        quotes = self._quotes
        if isinstance(model, SmileModel):
            return model.vols(quotes.forward, quotes.strike, quotes.years)
        assert isinstance(model, FourierModel)
        quadrature = self._refined or _standard(quotes)
        integrands = quadrature.grid.integrands(model.log_moment(*quadrature.grid.nodes))
        rows = quadrature.time_values(integrands)
        if self._method != "lewis":
            contracts = quotes.forward, quotes.strike, quotes.years
            rows[0] = model_time_values(model, *contracts, self._method)
        self._integrand = integrands[0]
        self._errors = quadrature.grid.errors(self._integrand)
        return self._inverted(rows, self._errors)

    def vols_like(self, other: "Evaluator") -> Floats:
        """The vols alone, of the model that `other` last had, at the same maturities."""
        grid, quotes = (other._refined or _standard(other._quotes)).grid, self._quotes
        values = grid.time_values(other._integrand, quotes.log_strike, quotes.maturity_index)
        self.reset()
        return self._inverted(values[None], other._errors)[0]

    def refine(self, model: Model) -> bool:
        """If the last call, for `model`, was too rough, make a finer grid and say so."""
        if not self._errors.any():
            return False
        assert isinstance(model, FourierModel)
        quotes = self._quotes
        vega = self._root_years * np.exp(-0.5 * (self._distance / self._guess) ** 2) / 2.5
        least_vega = np.full(quotes.maturities.size, np.inf)
        np.minimum.at(least_vega, quotes.maturity_index, vega)
        tolerance = np.maximum(_VOL_TOLERANCE * least_vega, 100 * PRECISE)
        if (self._errors <= tolerance).all():
            return False
        self._refined = _quadrature(quotes, Grid.adapted(model, quotes.maturities, tolerance / 100))
        return True

    def _inverted(self, rows: Floats, errors: Floats) -> Floats:
        terms = self._distance, self._root_years, self._guess
        _invert(rows, *terms, errors, self._quotes.maturity_index, self._quotes.vol)
        return rows


@lru_cache(maxsize=4)  # a day's models share it
def _standard(quotes: Quotes) -> Quadrature:
    years = quotes.maturities
    return _quadrature(quotes, Grid.standard(years, quotes.atm_vols**2 * years))


def _quadrature(quotes: Quotes, grid: Grid) -> Quadrature:
    return Quadrature(grid, quotes.log_strike, quotes.maturity_index)


@kernel
def _invert(
    rows: Floats,
    distance: Floats,
    root_years: Floats,
    guess: Floats,
    errors: Floats,
    maturity_index: Ints,
    market_vols: Floats,
) -> None:
    """Turn time values and their derivatives into vols and theirs, in place.

    A value lost in the error of integration is raised to a floor that lies well below the
    market's, and one at the upper bound is lowered. Either costs the optimiser a large error.
    """
    bounded_values = np.empty(distance.size)
    for i in range(distance.size):
        a, value = distance[i], float(rows[0, i])
        floor = max(float(errors[maturity_index[i]]), _MIN_VALUE)
        if not value > floor:
            floor = max(
                min(floor, 1e-3 * time_value(a, market_vols[i] * root_years[i])), _MIN_VALUE
            )
        bounded = value if value > floor else floor
        if bounded > 0.5 - 0.25 * a:  # cheaply, below the bound
            bounded = min(bounded, 0.999999 * math.exp(-0.5 * a))
        bounded_values[i] = bounded
    improve_std_devs(distance, bounded_values, guess)
    if len(rows) > 1:
        per_value = slopes(distance, guess)
        for i in range(distance.size):
            is_free = bounded_values[i] == rows[0, i]
            per_value[i] = 1.0 / (per_value[i] * root_years[i]) if is_free else 0.0
        for row in range(1, len(rows)):
            for i in range(distance.size):
                rows[row, i] *= per_value[i]
    for i in range(distance.size):
        rows[0, i] = guess[i] / root_years[i]
