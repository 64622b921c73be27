"""A day's calibration: search for the best fit, then stay as near to yesterday as it allows.

A local solve from yesterday can sit in a false minimum for weeks. Each day's best fit, on the
other hand, leaps between unrelated parameters of nearly equal error. So `search` finds the best
fit without looking at yesterday, and `follow` minimises

    error^2 + (stability * best error)^2 * |z - z of yesterday|^2 / trading days since then

giving up as much of that pull as it takes to stay within `MOST_COST` of the best error.
"""

from dataclasses import replace
from typing import Any

from .fit import Fit, M
from .fitter import Fitter, Options, Pull
from .model import Model
from .surface import Surface

MOST_COST = 1.09
"""The stored error over the best found. It leaves 1% for a search that is not quite the best."""

LONGEST_GAP = 22
"""After more trading days than this, the last stored day says nothing of today."""

_SAMPLE = (10, 16)  # maturities and strikes on which starts are tried
_ROUGH, _FAIR = 5e-3, 1e-3  # tolerances for starts and for contenders
_CONTENDER = 1.12  # a minimum on the sample this near to its best may win on the whole surface
_SAME_BASIN = 0.5
_WEAKENING, _WEAKENINGS = 0.75, 13


def calibrate(
    model_type: type[M],
    surface: Surface,
    start: M | None = None,
    previous: M | None = None,
    **options: Any,
) -> Fit[M]:
    """Fit a model to a surface.

    By default this is a global search. With `start` it is one local solve. With `previous`,
    yesterday's model, it is the daily procedure of this module.

    The options are `objective` (`"iv"`, `"spread"`, `"price"` or `"relative"`), `stability`,
    `bounds` (name to `(lower, upper)`), `fixed` (name to value), `optimizer` (`"least_squares"` or
    `"nelder_mead"`), `method` (as for `price`) and `pin_atm`.
    """
    if not (isinstance(model_type, type) and issubclass(model_type, Model)):
        raise TypeError("Pass a model's class first, as in calibrate(Bates, surface, start=model).")
    if start is not None and previous is not None:
        raise ValueError("Give start for one local solve or previous for a daily fit, not both.")
    given = start or previous
    if given is not None and list(given.parameters()) != list(model_type.parameters()):
        raise TypeError(f"A {type(given).__name__} cannot start a fit of {model_type.__name__}.")

    fitter = Fitter(model_type, surface, Options(**options))
    if start is not None:
        return fitter.solve(start)
    best = fitter.solve(search(fitter).model)
    fit = best if previous is None else follow(fitter, best, previous, gap=1)[0]
    return replace(fit, evaluations=fitter.evaluations)


def search(fitter: Fitter[M]) -> Fit[M]:
    """The best fit: try every start on a sample of the quotes, and finish the contenders.

    It uses the default optimiser and pricer. Others take over from its result.
    """
    is_small = fitter.model_type.is_per_expiry
    sample = fitter.surface if is_small else fitter.surface.thinned(*_SAMPLE)
    scout = _quick(fitter, sample)
    starts = fitter.model_type.starts(fitter.surface, fitter.space.held)
    found = sorted((scout.solve(start, tolerance=_ROUGH) for start in starts), key=_rank)

    contenders = [found[0].model]
    for fit in found[1:]:
        is_new = all(fitter.distance(fit.model, other) > _SAME_BASIN for other in contenders)
        if is_new and fit.error <= _CONTENDER * found[0].error:
            contenders.append(fit.model)
    judge, winner = _quick(fitter, fitter.surface), contenders[0]
    if contenders[1:]:
        winner = min((judge.solve(model, tolerance=_FAIR) for model in contenders), key=_rank).model
    best = judge.solve(winner)
    fitter.evaluations += sum(each.evaluations for each in {scout, judge} - {fitter})
    return best


def follow(fitter: Fitter[M], best: Fit[M], previous: Model, gap: int) -> tuple[Fit[M], Fit[M]]:
    """The fit to store and the best fit, which is `best` unless yesterday leads to a better one.

    `gap` is the number of trading days since `previous`.
    """
    share = fitter.options.stability / gap**0.5 if gap <= LONGEST_GAP else 0.0
    if share == 0:
        best = min(best, fitter.solve(previous), key=_rank)
        return best, best

    starts = [previous, best.model]
    for _ in range(_WEAKENINGS):
        pull = Pull(previous, share * best.error)
        fits = [fitter.solve(start, pull) for start in starts]
        lowest = min(fits, key=_rank)
        if _rank(lowest) < _rank(best):
            best = min(lowest, fitter.solve(lowest.model), key=_rank)
        fit = min(fits, key=lambda fit: _pulled_cost(fitter, fit, pull))
        if fit.converged and fit.error <= MOST_COST * best.error:
            return fit, best
        share *= _WEAKENING
        starts = [fit.model for fit in fits]
    return best, best


def _quick(fitter: Fitter[M], surface: Surface) -> Fitter[M]:
    options = replace(fitter.options, optimizer="least_squares", method="lewis")
    if options == fitter.options and surface is fitter.surface:
        return fitter
    return Fitter(fitter.model_type, surface, options, fitter.shorter)


def _rank(fit: Fit) -> float:
    """The error, with a handicap that lets a converged fit beat one that is only as good."""
    return fit.error if fit.converged else 1.01 * fit.error


def _pulled_cost(fitter: Fitter, fit: Fit, pull: Pull) -> float:
    return _rank(fit) ** 2 + (pull.strength * fitter.distance(fit.model, pull.toward)) ** 2
