"""A model's implied vols and their derivatives on one surface, again and again."""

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
from ..surface import Surface

_VOL_TOLERANCE = 3e-5  # on the estimated error of integration; the true one is far smaller
_MIN_VALUE = 1e-15


class Evaluator:
    """Keeps what one step can pass to the next: the quadrature's weights and the last vols."""

    def __init__(self, surface: Surface, method: PricingMethod) -> None:
        self._surface = surface
        self._method: PricingMethod = method
        self._distance = np.abs(surface.log_strike)
        self._root_years = np.sqrt(surface.years)
        self.reset()

    def reset(self) -> None:
        """Forget earlier steps, so that a solve's result depends on its start alone."""
        self._refined: Quadrature | None = None
        self._guess = self._surface.vol * self._root_years
        self._errors = np.zeros(self._surface.maturities.size)

    def copy(self) -> "Evaluator":
        """One that goes on from the same step."""
        other = copy.copy(self)
        other._guess = self._guess.copy()
        return other

    def __call__(self, model: Model) -> Floats:
        """The vols in row 0, then one row for their derivative by each parameter."""
        surface = self._surface
        if isinstance(model, SmileModel):
            return model.vols(surface.forward, surface.strike, surface.years)
        assert isinstance(model, FourierModel)
        quadrature = self._refined or _standard(surface)
        integrands = quadrature.grid.integrands(model.log_moment(*quadrature.grid.nodes))
        rows = quadrature.time_values(integrands)
        if self._method != "lewis":
            contracts = surface.forward, surface.strike, surface.years
            rows[0] = model_time_values(model, *contracts, self._method)
        self._integrand = integrands[0]
        self._errors = quadrature.grid.errors(self._integrand)
        return self._inverted(rows, self._errors)

    def vols_like(self, other: "Evaluator") -> Floats:
        """The vols alone, of the model that `other` last had, at the same maturities."""
        grid, surface = (other._refined or _standard(other._surface)).grid, self._surface
        values = grid.time_values(other._integrand, surface.log_strike, surface.maturity_index)
        self.reset()
        return self._inverted(values[None], other._errors)[0]

    def refine(self, model: Model) -> bool:
        """If the last call, for `model`, was too rough, make a finer grid and say so."""
        if not self._errors.any():
            return False
        assert isinstance(model, FourierModel)
        surface = self._surface
        vega = self._root_years * np.exp(-0.5 * (self._distance / self._guess) ** 2) / 2.5
        least_vega = np.full(surface.maturities.size, np.inf)
        np.minimum.at(least_vega, surface.maturity_index, vega)
        tolerance = np.maximum(_VOL_TOLERANCE * least_vega, 100 * PRECISE)
        if (self._errors <= tolerance).all():
            return False
        self._refined = _quadrature(
            surface, Grid.adapted(model, surface.maturities, tolerance / 100)
        )
        return True

    def _inverted(self, rows: Floats, errors: Floats) -> Floats:
        terms = self._distance, self._root_years, self._guess
        _invert(rows, *terms, errors, self._surface.maturity_index, self._surface.vol)
        return rows


@lru_cache(maxsize=4)  # a day's models share it
def _standard(surface: Surface) -> Quadrature:
    years = surface.maturities
    return _quadrature(surface, Grid.standard(years, surface.atm_vols**2 * years))


def _quadrature(surface: Surface, grid: Grid) -> Quadrature:
    return Quadrature(grid, surface.log_strike, surface.maturity_index)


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
