"""Bands on a fit's risk measures: their range among fits that are about as good.

What moves the jump parameters is the model's misfit, not the quotes' noise, so standard errors are
too narrow. A band takes in every fit whose error is within `_AS_GOOD` of the best. In each basin
that is an ellipsoid, over which a measure ranges by `sqrt(room * g' (J'J)^-1 g)`, where `g` is its
gradient and `room` what the squared error may still grow by. It also takes in a refit to the
expiries nearest the horizon alone, which shows what the other expiries force on the model.
A model of the wrong form can still miss the price of a crash, so that band reaches the market's.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from ..analytics.measures import Risk, variances
from ..model import FourierModel, Model
from ..numerics.arrays import Floats
from ..pricing.lewis import Grid, Quadrature
from .fit import Fit
from .fitter import Fitter, Prior
from .search import coarse_fitter

MEASURES = ("total_vol", "jump_share", "crash_probability")

_YEARS = 30 / 365
_PUTS = 0.9 * np.array([0.999, 1.001])
_AS_GOOD = 1.2
_FARTHEST = 2.0  # in `z`: the ellipsoid of a parameter that the quotes leave free ends here
_NEAR = 2.0  # an expiry within this factor of the horizon speaks for it
_NEAR_PRIOR = 0.3
_AROUND_MARKET = 0.9, 1.1


def risk_bands(
    fitter: Fitter, best: Model, basins: Sequence[Model], overfitting: float = 1.0
) -> Floats:
    """The range of each of `MEASURES` among fits that are about as good: low row, high row.

    The best error counts as `overfitting` times what it is.
    """
    coarse = coarse_fitter(fitter)
    fits = [coarse.score(model) for model in (best, *basins)]
    level = _AS_GOOD * overfitting * max(min(fit.error for fit in fits), 1e-9)
    ends = [_range(coarse, fit, level) for fit in fits if fit.error < level]
    if near := _near_fitter(fitter):
        refit = near.solve(best, Prior(best, _NEAR_PRIOR * near.score(best).error), tolerance=1e-3)
        ends.append(_measures(refit.model)[[0, 0]])
    low, high = np.min(ends, axis=0)[0], np.max(ends, axis=0)[1]
    vol, share, crash = np.array([low, high]).T
    return np.array([np.exp(vol), expit(share), expit(crash)]).T


def widened(bands: Floats, measures: Risk, market_crash_probability: float) -> Floats:
    """The bands, widened to hold a fit's own measures and the market's, which may be NaN."""
    own = np.array([getattr(measures, name) for name in MEASURES])
    market = np.full_like(bands, np.nan)
    market[:, -1] = np.minimum(np.multiply(_AROUND_MARKET, market_crash_probability), 1)
    low, high = np.minimum(bands[0], own), np.maximum(bands[1], own)
    return np.array([np.fmin(low, market[0]), np.fmax(high, market[1])])


def is_extrapolated(maturities: Floats) -> bool:
    """Whether the horizon lies neither near an expiry, nor between two within reach of it."""
    distance = np.log(maturities / _YEARS)
    is_between = ((distance > -1.5) & (distance < 0)).any() and (
        (distance > 0) & (distance < 1.2)
    ).any()
    return not (is_between or np.abs(distance).min() < math.log(1.5))


def _near_fitter(fitter: Fitter) -> Fitter | None:
    quotes = fitter.quotes
    rows = np.flatnonzero(np.abs(np.log(quotes.years / _YEARS)) < math.log(_NEAR))
    if not 0 < rows.size < len(quotes):
        return None
    return coarse_fitter(Fitter(fitter.model_type, quotes.take(rows), fitter.options))


def _range(fitter: Fitter, fit: Fit, level: float) -> Floats:
    """The measures' lowest and highest values around `fit`, as logs and logits."""
    rows, space = _measures(fit.model), fitter.space
    if not space.names:
        return rows[[0, 0]]
    slopes = space.slopes(space.z(fit.model))[:, None]
    gradient = space.derivatives(np.nan_to_num(rows), fit.model, np.array([_YEARS])) * slopes
    jacobian = np.hstack([fit._linear.rows[:-1], fit.error * fit._linear.penalties[:-1]]) * slopes
    room = level**2 - fit.error**2
    curvature = jacobian @ jacobian.T / room + np.eye(slopes.size) / _FARTHEST**2
    reach = np.sqrt((gradient * np.linalg.solve(curvature, gradient)).sum(axis=0))
    return np.array([rows[0] - reach, rows[0] + reach])


def _measures(model: FourierModel) -> Floats:
    """The log of the total vol, and the logits of the other two; then their derivatives."""

    def of_variances(each: FourierModel) -> Floats:
        diffusion, jump = np.array(variances(each, _YEARS))
        return np.log([np.sqrt(diffusion + jump), jump / diffusion])

    grid = Grid.adapted(model, np.array([_YEARS]), np.array([1e-10]))
    if not grid.owner.size:  # the model is Black's, but its derivatives need panels too
        grid = Grid.standard(grid.years, grid.variance)
    rule = Quadrature(grid, np.log(_PUTS), np.zeros(2, np.int64))
    puts = rule.time_values(grid.integrands(model.log_moment(*grid.nodes))) * np.sqrt(_PUTS)
    crash = np.diff(puts)[:, 0] / np.diff(_PUTS)
    chance = float(np.clip(crash[0], 1e-7, 1 - 1e-7))
    logit = np.append(math.log(chance / (1 - chance)), crash[1:] / (chance * (1 - chance)))
    with np.errstate(divide="ignore", invalid="ignore"):  # a model may lack jumps, or a diffusion
        return np.column_stack([model._differenced(of_variances), logit])
