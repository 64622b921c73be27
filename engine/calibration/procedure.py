"""A day's calibration: a global search for the best fit, then regularisation toward yesterday.

A local solve from yesterday alone can sit in a false minimum for weeks, so the search never looks
at yesterday.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from ..checks import NUMBER, require
from ..clock import SAME_DATE, OnClock, moved_on
from ..model import Model
from ..pricing.european import PricingMethod
from ..quotes import Quotes
from .fit import Fit, M
from .fitter import Fitter
from .objective import Objective
from .optimizers import Optimizer
from .options import ClockKind, Options
from .regularisation import Yesterday, regularise
from .search import search_basins
from .thin.procedure import is_thin, regularise_thin, search_thin


def calibrate(
    model_type: type[M],
    surface: Quotes,
    start: M | None = None,
    previous: M | Fit[M] | None = None,
    *,
    objective: Objective = Options.objective,
    stability: float = Options.stability,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    optimizer: Optimizer = Options.optimizer,
    method: PricingMethod = Options.method,
    pin_atm: bool = False,
    clock: ClockKind = Options.clock,
    elapsed: float = 1 / 365,
) -> Fit[M]:
    """Fit a model to option quotes. By default this is a global search.

    Args:
        model_type: The model's class, such as `Bates`.
        surface: The `Quotes`, such as `load_market(...).smiles`.
        start: Makes it one local solve, from these parameters.
        previous: Yesterday's `Fit`, toward which today's is regularised, as in the flows. Its
            model alone will do, though that tells a quiet day less well. With two expiries,
            Heston and Bates keep its values for what the quotes cannot tell: see `Fit.is_held`.
        objective: The residual of each quote: in vol (`"iv"`), in half spreads (`"spread"`), in
            price (`"price"`), or in price over its root (`"relative"`).
        stability: The strength of the prior at `previous`; 0 gives the day's best fit.
        bounds: `(lower, upper)` by parameter, in place of the model's own.
        fixed: Values by parameter, which are then not fitted.
        optimizer: `"least_squares"` or `"nelder_mead"`.
        method: The pricing method, as for `price`.
        pin_atm: Match the quote nearest to the forward exactly. For a `SmileModel` only.
        clock: `"implied"` gives each gap between expiries a speed of its own, in a `FourierModel`.
            The fitted model then has a `clock`, with `ends` and `speeds`, and prices on it.
        elapsed: The calendar years since `previous`, by which its clock's dates are known.

    Returns:
        The fitted model, with its errors. Check `converged`.

    Example:
        >>> from jumpcal.engine import BlackScholes, Quotes, calibrate
        >>> quotes = Quotes.from_vols(100, [90, 100, 110], 0.5, [0.22, 0.20, 0.18])
        >>> round(calibrate(BlackScholes, quotes).model.sigma, 4)
        0.2
    """
    if not (isinstance(model_type, type) and issubclass(model_type, Model)):
        raise TypeError("Pass a model's class first, as in calibrate(Bates, quotes, start=model).")
    require(Quotes, "Quotes, such as load_market(...).smiles", surface=surface)
    require(Model | None, "a model with its parameters, such as fit.model", start=start)
    require(Fit | Model | None, "yesterday's Fit, or its model", previous=previous)
    require(Mapping | None, "a dict by the parameters' names", bounds=bounds, fixed=fixed)
    require(*NUMBER, stability=stability, elapsed=elapsed)
    if start is not None and previous is not None:
        raise ValueError("Give start for one local solve or previous for a daily fit, not both.")
    if not elapsed >= 0:
        raise ValueError("elapsed must be 0 or more.")
    if issubclass(model_type, OnClock):  # the class of a fitted model
        model_type = cast(type[M], model_type._calendar_type)
    yesterday = None
    if isinstance(previous, Fit):
        was_thin = _is_thin(model_type, previous.quotes)
        held = tuple(name for name, is_held in previous.is_held.items() if is_held and was_thin)
        model = moved_on(previous.model, elapsed)
        yesterday = Yesterday(model, previous.quotes.front_vol, held=held)
    elif previous is not None:
        yesterday = Yesterday(moved_on(previous, elapsed))
    given = yesterday.model if yesterday else start
    if given is not None and list(given.parameters()) != list(model_type.parameters()):
        raise TypeError(f"A {type(given).__name__} cannot start a fit of {model_type.__name__}.")

    options = Options(
        objective, stability, bounds or {}, fixed or {}, optimizer, method, pin_atm, clock
    )
    fitter = Fitter(model_type, surface, options)
    if start is not None:
        return fitter.solve(start)
    if not yesterday:
        fit, _ = search_basins(fitter)
    elif _is_thin(model_type, surface):
        fit = regularise_thin(fitter, search_thin(fitter)[0], yesterday).fit
    else:
        fit = regularise(fitter, search_basins(fitter)[0], yesterday).fit
    return replace(fit, evaluations=fitter.evaluations)


def _is_thin(model_type: type[Model], quotes: Quotes) -> bool:
    expiries = 1 + int((np.diff(quotes.maturities) > SAME_DATE).sum())
    return is_thin(model_type, expiries, len(quotes))
