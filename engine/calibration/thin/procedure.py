"""The daily procedure for a thin day: one with too few expiries to tell every parameter.

The search leaves all parameters free, so the best fit and the bands owe nothing to a prior. The
stored fit holds those that the quotes cannot tell at yesterday's values, or else at usual ones.

The others minimise the negative log posterior under two normal priors,

    n error^2 / noise^2 + |z - z of yesterday|^2 / (gap _DRIFT^2) + |z - usual z|^2 / _SPREAD^2,

where `n` counts the quotes, and `gap` the sessions since yesterday.
"""

import math
from dataclasses import replace

import numpy as np

from ...model import Model
from ..fit import Fit, M
from ..fitter import Fitter, Prior
from ..options import Options
from ..regularisation import (
    LEAP,
    LONGEST_GAP,
    Regularised,
    Yesterday,
    either_basin,
    is_quiet,
    short_step,
    usual_z,
)
from ..search import rank, rough_basins
from ..uncertainty import UNQUOTED_ERROR
from .holding import errors_from, holding, untold

LEAST_EXPIRIES, LEAST_QUOTES = 2, 12
"""With fewer, a thin day is not fitted."""

_DRIFT, _SPREAD = 0.25, 2.0  # the priors' standard deviations in `z`, at the default `stability`
_ROUGH, _FAIR = 3e-2, 1e-4  # tolerances for the starts, and for the best fit


def is_thin(model_type: type[Model], expiries: int, quotes: int) -> bool:
    """Whether the model can be fitted to so many, but only with parameters held."""
    has_enough = expiries >= LEAST_EXPIRIES and quotes >= LEAST_QUOTES
    return has_enough and expiries < model_type.min_expiries and bool(model_type.fitting_order)


def search_thin(fitter: Fitter[M]) -> tuple[Fit[M], list[M]]:
    """As `search_basins`, but it does not follow the flat valleys of a thin day to their ends."""
    basins = [fit.model for fit in rough_basins(fitter, _ROUGH)]
    return fitter.solve(basins[0], tolerance=_FAIR), basins


def regularise_thin(fitter: Fitter[M], best: Fit[M], yesterday: Yesterday | None) -> Regularised[M]:
    """Today's fit with what the quotes cannot tell held. `best` is the result of the search."""
    recent = yesterday if yesterday and yesterday.gap <= LONGEST_GAP else None
    next_day = fitter.solve_vol_level(recent.model).iv_rmse if recent else math.nan
    guide = recent if fitter.options.stability else None
    usual = fitter.score(fitter.space.model(usual_z(fitter)))
    start, noise = guide.model if guide else usual.model, _noise(best, usual)

    held = untold(usual, noise)
    narrowed = holding(fitter, held, start)
    prior = _prior(narrowed, usual.model, guide, noise)
    if guide and is_quiet(fitter, guide, move=0):
        fit, is_switch = short_step(narrowed, start, prior), False
    else:
        fit, is_switch = either_basin(narrowed, start, best, prior)
    if not guide:
        is_switch = bool(yesterday and fitter.distance(fit.model, yesterday.model) > LEAP)
    fitter.other_evaluations += narrowed.evaluations
    fit = replace(fit, _held_errors=errors_from(held, fitter.score(fit.model), _SPREAD))
    return Regularised(fit, min(best, fit, key=rank), is_switch, next_day)


def overfitting(best: Fit) -> float:
    """The quotes' noise over the best fit's error, which is less as the fit absorbs some of it."""
    count = len(best.quotes)
    return math.sqrt(count / max(count - best._space.lower.size, 1))


def _noise(best: Fit, usual: Fit) -> float:
    """The noise of one quote, in the objective's unit."""
    least = UNQUOTED_ERROR * best.quotes.front_vol * np.linalg.norm(usual._linear.per_vol)
    return max(best.error * overfitting(best), float(least))


def _prior(fitter: Fitter, usual: Model, yesterday: Yesterday | None, noise: float) -> Prior:
    """The priors at the usual parameters and at yesterday's, joined in one."""
    space, unit = fitter.space, noise / math.sqrt(len(fitter.quotes))
    unit *= fitter.options.stability / Options.stability
    if not yesterday:
        return Prior(usual, unit / _SPREAD)
    precisions = [_SPREAD**-2, _DRIFT**-2 / yesterday.gap]
    centre = np.average([space.z(usual), space.z(yesterday.model)], axis=0, weights=precisions)
    strength = unit * math.sqrt(sum(precisions))
    return Prior(space.model(centre), strength, weights=space.prior_weights(yesterday.model))
