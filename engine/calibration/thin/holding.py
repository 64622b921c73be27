"""Which parameters a day's quotes cannot tell, and what holding them does to the others' errors.

Parameters are taken in the model's `fitting_order`. One is fitted if its standard error in `z`,
beside those before it, is below `_TOLD`. With `J = QR` for their columns, that error is
`noise / (sqrt(n) |R[-1, -1]|)`. `J` is taken at the usual parameters: at yesterday's, a jump rate
near zero would show no effect, and so be held there for ever.
"""

import math
from dataclasses import replace

import numpy as np

from ...model import Model
from ...numerics.arrays import Floats
from ..fit import Fit, M
from ..fitter import Fitter

_TOLD = 0.5


def untold(usual: Fit, noise: float) -> list[str]:
    """The parameters to hold. A vol level is never one."""
    model, columns = usual.model, _columns(usual)
    least = noise / math.sqrt(len(usual.quotes)) / _TOLD
    told, held = [], []
    for name in dict.fromkeys([*model.vol_levels(), *model.fitting_order, *columns]):
        if name in columns:
            _, r = np.linalg.qr(np.column_stack([*told, columns[name]]))
            if name in model.vol_levels() or abs(r[-1, -1]) > least:
                told.append(columns[name])
            else:
                held.append(name)
    return held


def _columns(fit: Fit) -> dict[str, Floats]:
    """The residuals' derivatives by the `z` of each free parameter."""
    space = fit._space
    rows = fit._linear.rows[:-1] * space.slopes(space.z(fit.model))[:, None]
    return dict(zip(space.names, rows, strict=False))


def holding(fitter: Fitter[M], names: list[str], model: Model) -> Fitter[M]:
    """`fitter` with these parameters fixed at `model`'s values, once moved within their bounds."""
    space, options = fitter.space, fitter.options
    held = {
        name: float(np.clip(getattr(model, name), low, high))
        for name, low, high in zip(
            space.names, space.lower_bounds, space.upper_bounds, strict=False
        )
        if name in names
    }
    options = replace(options, fixed={**options.fixed, **held})
    return Fitter(fitter.model_type, fitter.quotes, options, fitter.shorter)


def errors_from(held: list[str], free: Fit, doubt: float) -> dict[str, float]:
    """How far each fitted parameter moves if the `held` ones are each off by `doubt` in `z`."""
    space, columns = free._space, _columns(free)
    fitted = [name for name in columns if name not in held]
    if not (held and fitted):
        return {}
    of_fitted, of_held = (np.column_stack([columns[n] for n in names]) for names in (fitted, held))
    moves = doubt * np.linalg.norm(np.linalg.lstsq(of_fitted, of_held)[0], axis=1)
    slopes = dict(zip(space.names, space.slopes(space.z(free.model)), strict=False))
    return {name: float(move * slopes[name]) for name, move in zip(fitted, moves, strict=True)}
