"""The global search: the best fit to a day, found without looking at any other."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..model import Model
from ..quotes import Quotes
from .fit import Fit, M
from .fitter import Fitter

_SAMPLE = (10, 16)  # maturities and strikes on which starts are tried
_ROUGH, _FAIR = 5e-3, 1e-3  # tolerances for starts and for candidates
_CANDIDATE = 1.12  # a minimum on the sample this near to its best may win on all the quotes
_FEW_QUOTES, _SCATTERED = 3, 32  # for each parameter; starts
SAME_BASIN = 0.5


def search_basins(fitter: Fitter[M]) -> tuple[Fit[M], list[M]]:
    """A coarse fit from every start, on a sample, and a full fit of the candidates.

    Returns the best fit, and a coarse one for each basin found. It uses the default optimiser and
    pricer, and others take over for the last solve.
    """
    basins = rough_basins(fitter, _ROUGH, _scattered(fitter))
    candidates = [fit.model for fit in basins if fit.error <= _CANDIDATE * basins[0].error]
    full, winner = _quick(fitter, fitter.quotes), candidates[0]
    if candidates[1:]:
        winner = min((full.solve(model, tolerance=_FAIR) for model in candidates), key=rank).model
    best = full.solve(winner)
    if full is not fitter or not best.converged:
        best = fitter.solve(best.model)
    _charge(fitter, full)
    return best, [fit.model for fit in basins]


def rough_basins(
    fitter: Fitter[M], tolerance: float, more_starts: Sequence[Model] = ()
) -> list[Fit[M]]:
    """A coarse fit in each basin that the model's starts and these lead to, the best first."""
    coarse = coarse_fitter(fitter)
    starts = [*fitter.model_type.starts(fitter.quotes, fitter.space.held), *more_starts]
    found = sorted((coarse.solve(start, tolerance=tolerance) for start in starts), key=rank)
    basins = found[:1]
    for fit in found[1:]:
        if all(fitter.distance(fit.model, other.model) > SAME_BASIN for other in basins):
            basins.append(fit)
    _charge(fitter, coarse)
    return basins


def _charge(fitter: Fitter, stand_in: Fitter) -> None:
    if stand_in is not fitter:
        fitter.other_evaluations += stand_in.evaluations


def _scattered(fitter: Fitter) -> list[Model]:
    """More starts where the quotes are so few that false minima abound."""
    space, count = fitter.space, len(fitter.space.names)
    if fitter.model_type.is_per_expiry or len(fitter.quotes) >= _FEW_QUOTES * count:
        return []
    points = np.random.default_rng(0).uniform(
        space.lower[:count], space.upper[:count], (_SCATTERED, count)
    )
    return [space.model(np.pad(z, (0, space.lower.size - count))) for z in points]


def coarse_fitter(fitter: Fitter[M]) -> Fitter[M]:
    """A fitter of the same model on an even sample of the quotes."""
    is_small = fitter.model_type.is_per_expiry
    return _quick(fitter, fitter.quotes if is_small else _sample(fitter.quotes))


@lru_cache(maxsize=4)  # a day's models share it
def _sample(quotes: Quotes) -> Quotes:
    return quotes.thinned(*_SAMPLE)


def _quick(fitter: Fitter[M], quotes: Quotes) -> Fitter[M]:
    options = replace(fitter.options, optimizer="least_squares", method="lewis")
    if options == fitter.options and quotes is fitter.quotes:
        return fitter
    return Fitter(fitter.model_type, quotes, options, fitter.shorter)


def rank(fit: Fit) -> float:
    """The error with the clock's penalty. A converged fit beats one that is only as good."""
    return fit.error * math.hypot(1, *fit._linear.penalties[-1]) * (1 if fit.converged else 1.01)
