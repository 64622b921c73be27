# pyright: reportMissingImports=false, reportAttributeAccessIssue=false
"""One Bates solve in each library, from quotes on a forward of 1 with no rates and whole days."""

from collections.abc import Callable

import numpy as np
import QuantLib as ql
from foureng.models.bates import BatesParams
from foureng.surface.model_calibration import MarketQuotes, calibrate

from .. import engine
from ..engine import Bates, Quotes
from ..engine.calibration.fitter import TOLERANCE
from ..engine.numerics.arrays import Floats

_FOURENG = {"xi": "nu", "jump_rate": "lam_j", "jump_mean": "mu_j", "jump_std": "sigma_j"}

Solver = Callable[[Floats, Floats, Floats, Bates], Bates]
"""From strikes, days, vols and a start to the fitted model."""


def jumpcal(strikes: Floats, days: Floats, vols: Floats, start: Bates) -> Bates:
    quotes = Quotes.from_vols(1.0, strikes, days / 365, vols)
    return engine.calibrate(Bates, quotes, start=start).model


def foureng(
    strikes: Floats, days: Floats, vols: Floats, start: Bates, tolerance: float = TOLERANCE
) -> Bates:
    """COS prices with analytic gradients, within our bounds."""
    names = {name: _FOURENG.get(name, name) for name in Bates.parameters()}
    fit = calibrate(
        "bates",
        MarketQuotes(1.0, 0.0, 0.0, days / 365, strikes, ivs=vols),
        BatesParams(**{names[name]: value for name, value in start.values.items()}),
        bounds={names[name]: spec.bounds for name, spec in Bates.parameters().items()},
        tol=tolerance,
    )
    return Bates(**{name: fit.values[theirs] for name, theirs in names.items()})


def quantlib(strikes: Floats, days: Floats, vols: Floats, start: Bates) -> Bates:
    """`BatesEngine` at its default order, implied-vol errors and Levenberg-Marquardt."""
    today = ql.Settings.instance().evaluationDate
    zero = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    model = ql.BatesModel(
        ql.BatesProcess(zero, zero, ql.makeQuoteHandle(1.0), *start.values.values())
    )
    pricer, helpers = ql.BatesEngine(model), []
    for strike, day, vol in np.column_stack([strikes, days, vols]).tolist():
        expiry, error = ql.Period(int(day), ql.Days), ql.BlackCalibrationHelper.ImpliedVolError
        quote = ql.makeQuoteHandle(vol)
        helpers.append(
            ql.HestonModelHelper(expiry, ql.NullCalendar(), 1.0, strike, quote, zero, zero, error)
        )
        helpers[-1].setPricingEngine(pricer)
    criteria = ql.EndCriteria(1000, 100, TOLERANCE, TOLERANCE, TOLERANCE)
    model.calibrate(helpers, ql.LevenbergMarquardt(1e-8, TOLERANCE, TOLERANCE), criteria)
    theta, kappa, xi, rho, v0, jump_mean, jump_std, jump_rate = model.params()
    return Bates(v0, kappa, theta, xi, rho, jump_rate, jump_mean, jump_std)
