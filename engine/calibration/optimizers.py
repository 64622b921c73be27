"""Local minimisers of a sum of squares within bounds."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.trust_region import bounded_step

Optimizer = Literal["least_squares", "nelder_mead"]

Gram = Callable[[Floats], Floats]
"""From a point to `A.T @ A`, where the columns of `A` are the Jacobian's and then the residuals."""

_MAX_STEPS = 300
_MAX_RESTARTS = 8
_CREEP = 15, 1e-3  # so many steps that gain less than this share of the cost end a solve too
_UNTRIED = 0.1  # a step that promises less than this share of the tolerance is not worth pricing


def _least_squares(
    gram: Gram, start: Floats, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Floats, bool]:
    """Levenberg and Marquardt's method, with a trust region.

    A step of SciPy's `least_squares` costs more than pricing the quotes does, hence this one.
    """
    point, radius = np.clip(start, lower, upper), 1.0
    products = gram(point)
    costs = [float(products[-1, -1])]
    if not np.isfinite(products).all():
        raise ValueError("the model gives no finite vols at its starting parameters")
    for _ in range(_MAX_STEPS):
        step, promised = bounded_step(products, lower - point, upper - point, radius)
        size, cost = math.sqrt(step @ step), costs[-1]
        if size <= tolerance or promised <= _UNTRIED * tolerance * cost:
            return point, True
        tried = gram(trial := np.clip(point + step, lower, upper))
        gain = cost - tried[-1, -1] if np.isfinite(tried).all() else -np.inf
        if gain < 0.25 * promised:
            radius = 0.25 * size
        elif gain > 0.75 * promised:
            radius = max(radius, 2 * size)
        if gain > 0:
            point, products = trial, tried
            costs.append(cost - gain)
            if 0.25 * promised < gain < tolerance * cost or _is_creeping(costs):
                return point, True
    return point, False


def _is_creeping(costs: list[float]) -> bool:
    """Along a flat, curved valley the steps stay large and gain next to nothing."""
    steps, share = _CREEP
    return len(costs) > steps and costs[-1] > (1 - share) * costs[-1 - steps]


def _nelder_mead(
    gram: Gram, start: Floats, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Floats, bool]:
    """A simplex can collapse short of the minimum, so start afresh until that gains nothing."""
    from scipy.optimize import minimize

    scale, cost, point = gram(start)[-1, -1] + 1e-300, 1.0, start
    size = np.minimum(0.1, (upper - lower) / 4)
    for _ in range(_MAX_RESTARTS):
        inward = np.where(point < 0.5 * (lower + upper), size, -size)
        result = minimize(
            lambda z: gram(z)[-1, -1] / scale,
            point,
            method="Nelder-Mead",
            bounds=list(zip(lower, upper, strict=True)),
            options={
                "initial_simplex": np.vstack([point, point + np.diag(inward)]),
                "adaptive": start.size > 2,
                "fatol": 10 * tolerance * max(cost, 1e-6),
                "xatol": np.inf,  # the cost decides: a flat direction never settles
                "maxfev": 4 * _MAX_STEPS * start.size,
            },
        )
        if cost - result.fun <= 1e3 * tolerance * max(cost, 1e-6):
            return result.x, result.success
        cost, point = result.fun, result.x
    return point, False


OPTIMIZERS = {"least_squares": _least_squares, "nelder_mead": _nelder_mead}
"""Each returns the last point, and whether it converged."""
