"""Parameters that move only as far as the market did.

Each day's best fit leaps between unrelated parameters of nearly equal error. So with yesterday's
fit as the prior, `regularise` minimises

    error^2 + (share * best error)^2 * |z - z of yesterday|^2,

where the share falls as the whole surface moves. On a quiet day, when vols hardly moved,
the fit stays in its basin and within a short step, unless yesterday's shape now plainly fails. On
any other day it may change basin. A faint second prior, at the model's usual parameters, keeps
those that the quotes leave free away from their bounds.
"""

import math
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from ..analytics.measures import variances
from ..model import Constraint, FourierModel, Model
from ..numerics.arrays import Floats
from .fit import Fit, M
from .fitter import Fitter, Prior
from .search import SAME_BASIN, rank

LONGEST_GAP = 22
"""After more sessions than this, the last stored day says nothing of today."""

LEAP = 2.0
"""A move this long in `z` is a change of basin, however it came about."""

# The share, for each unit of `stability`.
_QUIET_SHARE, _MOVING_SHARE, _USUAL_SHARE = 4.0, 1.2, 0.25
_MOVE = 0.003  # the move of the whole surface, in vol, at which the share has fallen by 29%
_QUIET, _HIGH_VOL = 0.011, 0.5  # a quiet day's change in vol, which grows with a vol above this
_STEP, _JUMP_SHARE_STEP = 0.6, 0.14  # on a quiet day; the first is in `z`
_PLAIN_FAILURE = 6.0  # the error of yesterday's shape, over the best


@dataclass(frozen=True)
class Yesterday:
    """The last fit, and how many sessions ago it was made."""

    model: Model
    front_vol: float | None = None
    """That of its quotes. Without it, the model's stands in."""
    gap: int = 1
    held: tuple[str, ...] = ()
    """The parameters that it did not fit."""


@dataclass(frozen=True)
class Regularised(Generic[M]):
    """The fit to store, and the best one, which yesterday's may have led to."""

    fit: Fit[M]
    best: Fit[M]
    is_regime_switch: bool
    next_day_iv_rmse: float = math.nan
    """The error of yesterday's model, with its vol level alone refitted."""


def regularise(fitter: Fitter[M], best: Fit[M], yesterday: Yesterday) -> Regularised[M]:
    """Today's fit under the prior at yesterday's. `best` is the result of the global search."""
    previous, is_recent = yesterday.model, yesterday.gap <= LONGEST_GAP
    carried = fitter.solve_vol_level(previous) if is_recent else None
    if not (carried and fitter.options.stability):
        fit = best = min(best, fitter.solve(previous), key=rank)
        is_switch = fitter.distance(fit.model, previous) > LEAP
        return Regularised(fit, best, is_switch, carried.iv_rmse if carried else math.nan)

    move = fitter.vol_change(previous, best)
    share = fitter.options.stability / math.hypot(1, move / _MOVE) / math.sqrt(yesterday.gap)
    if set(yesterday.held) & set(fitter.space.names):
        # Yesterday was thin. Its model's miss at an expiry that it never saw is no market move.
        stays = is_quiet(fitter, yesterday, move=0)
    else:
        stays = is_quiet(fitter, yesterday, move) and carried.error < _PLAIN_FAILURE * best.error
    if stays:
        prior = _prior(fitter, previous, _QUIET_SHARE * share, best.error)
        fit, is_switch = short_step(fitter, previous, prior), False
    else:
        prior = _prior(fitter, previous, _MOVING_SHARE * share, best.error)
        fit, is_switch = either_basin(fitter, previous, best, prior)
    if rank(fit) < rank(best):
        best = min(fit, fitter.solve(fit.model), key=rank)
    return Regularised(fit, best, is_switch, carried.iv_rmse)


def is_quiet(fitter: Fitter, yesterday: Yesterday, move: float) -> bool:
    """Whether vols hardly changed. `move` is their root mean square change over the surface."""
    before = yesterday.front_vol
    before = before or replace(fitter.quotes, vol=fitter.score(yesterday.model).vols).front_vol
    change = max(abs(fitter.quotes.front_vol - before), move / 2)
    return change < _QUIET * max(1, before / _HIGH_VOL)


def _prior(fitter: Fitter, previous: Model, share: float, error: float) -> Prior:
    """The priors at yesterday's fit and at the mean of the search's starts, joined in one."""
    if fitter.model_type.is_per_expiry:  # their starts are no typical values
        return Prior(previous, share * error)
    space, faint = fitter.space, _USUAL_SHARE * fitter.options.stability
    centre = (share**2 * space.z(previous) + faint**2 * usual_z(fitter)) / (share**2 + faint**2)
    strength = math.hypot(share, faint) * error
    return Prior(space.model(centre), strength, weights=space.prior_weights(previous))


def usual_z(fitter: Fitter) -> Floats:
    """The model's usual parameters: the mean of the search's starts."""
    starts = fitter.model_type.starts(fitter.quotes, fitter.space.held)
    return np.mean([fitter.space.z(start) for start in starts], axis=0)


def short_step(fitter: Fitter[M], previous: Model, prior: Prior) -> Fit[M]:
    """The fit of a quiet day, whose parameters and jump share stay near `previous`."""
    space = fitter.space
    z, step = space.z(previous), np.where(space.is_penalised, _STEP, np.inf)
    limits = np.maximum(z - step, space.lower), np.minimum(z + step, space.upper)
    fit = fitter.solve(previous, prior := replace(prior, limits=limits))
    if not abs(_jump_share(fit.model) - _jump_share(previous)) > _JUMP_SHARE_STEP:
        return fit
    held = fitter.solve(fit.model, replace(prior, constraint=_near_jump_share(previous)))
    return replace(held, converged=fit.converged)


def either_basin(
    fitter: Fitter[M], previous: Model, best: Fit[M], prior: Prior
) -> tuple[Fit[M], bool]:
    """The better of the solves from yesterday and from the best fit, and whether it has leapt."""

    def cost(fit: Fit) -> float:
        return rank(fit) ** 2 + (prior.strength * fitter.distance(fit.model, prior.centre)) ** 2

    fit = fitter.solve(previous, prior)
    if fitter.distance(fit.model, best.model) > SAME_BASIN or not fit.converged:
        rival = fitter.solve(best.model, prior)
        if cost(rival) < cost(fit):
            if fitter.distance(rival.model, fit.model) > SAME_BASIN:
                return rival, True
            fit = rival
    return fit, fitter.distance(fit.model, previous) > LEAP


def _jump_share(model: Model) -> float:
    if not isinstance(model, FourierModel):
        return math.nan
    diffusion, jump = variances(model)
    return jump / (diffusion + jump)


def _near_jump_share(previous: Model) -> Constraint:
    before = _jump_share(previous)

    def both_ways(model: Model) -> Floats:
        change = model._differenced(_jump_share)
        change[0] -= before
        rows = np.column_stack([change, -change])
        rows[0] += _JUMP_SHARE_STEP
        return rows

    return both_ways
