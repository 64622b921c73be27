"""A stored day as QuantLib's objects.

QuantLib counts whole days, and a settlement may lie hours off them. So each curve and each total
variance is put on its expiry's date, and `engine` stretches a model's time to match.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from .. import engine
from ..config.errors import JumpcalError
from ..engine.clock import clock_of
from ..engine.numerics.arrays import Floats
from ..engine.pricing.black import implied_vol
from ..engine.pricing.european import Priceable
from ..market.snapshot import Snapshot, Term
from .arguments import DateLike

_BEYOND = range(91, 30 * 365, 91)  # days after the last expiry at which the curves have nodes
_STRIKES, _REACH = 1001, 10.0  # in standard deviations at the last expiry
_MIN_PRICE = 1e-10  # of the forward; a lower one tells no vol
_LEAST = 1e-12  # QuantLib takes no parameter on its bound
_TOLERANCE, _EVALUATIONS = 1e-10, 1_000_000


@dataclass(frozen=True, eq=False)
class QuantLibDay:
    """One stored day in QuantLib, on ACT/365. `Pricer.to_quantlib` makes it.

    Attributes:
        reference_date: The trade date, as a `Date`.
        spot: A `QuoteHandle`.
        risk_free: A `YieldTermStructureHandle` with the day's discount factors.
        dividend_yield: Another, which gives the day's forwards. It holds cash dividends too.
        vol_surface: A `BlackVolTermStructureHandle`, through the stored expiries.
        process: The `BlackScholesMertonProcess` of those four.
        model: A `HestonModel` or a `BatesModel` with the stored parameters; else `None`.
        note: Why there is no `model`.
    """

    reference_date: Any
    spot: Any
    risk_free: Any
    dividend_yield: Any
    vol_surface: Any
    process: Any
    model: Any
    note: str | None
    _fitted: Priceable | None = field(repr=False)
    _term: Callable[[DateLike], Term] = field(repr=False)

    def engine(self, expiry: DateLike) -> Any:
        """A `PricingEngine` for the European options of one expiry: `model`'s, else the surface's.

        It allows for the hour of settlement, which `model` itself cannot.
        """
        ql = _quantlib()
        term = self._term(expiry.to_date() if isinstance(expiry, ql.Date) else expiry)  # pyright: ignore[reportAttributeAccessIssue]
        if (days := _date(term.expiry) - self.reference_date) < 1:
            raise JumpcalError("QuantLib takes an option of the trade date for expired.")
        if self._fitted is None:
            return ql.AnalyticEuropeanEngine(self.process)
        curves = self.risk_free, self.dividend_yield, self.spot
        model = _model(self._fitted, curves, term.years * 365 / days)
        kind = ql.BatesEngine if self._fitted.name == "bates" else ql.AnalyticHestonEngine
        return kind(model, _TOLERANCE, _EVALUATIONS)


def quantlib_day(
    market: Snapshot, name: str, spot: float, term: Callable[[DateLike], Term]
) -> QuantLibDay:
    """`market` under the model `name`. `term` gives the moment at which a date settles."""
    ql, today, fits = _quantlib(), market.trade_date, market.fits(name)
    whole, models = fits.get(None), partial(market.model, name)
    expiries = sorted(set(market.expiries) if whole else filter(None, fits))
    if not (terms := [term(expiry) for expiry in expiries if expiry > today]):
        raise JumpcalError("The day has no expiry after the trade date, which QuantLib needs.")
    ql.Settings.instance().evaluationDate = _date(today)

    # With a node on every day, QuantLib has nothing to interpolate, not even across an ex-date.
    last = max((market.expiries[-1] - today).days, 1)
    days = *range(1, last + 1), *(last + later for later in _BEYOND)
    nodes = [term(today + timedelta(day)) for day in days]
    risk_free = _curve(today, nodes, [node.discount for node in nodes])
    payout = _curve(today, nodes, [node.forward * node.discount / spot for node in nodes])
    quote, vols = ql.QuoteHandle(ql.SimpleQuote(float(spot))), _vol_surface(today, terms, models)

    note = None
    if clock_of(whole):
        note = (
            f"The implied clock makes {name} inexpressible in QuantLib, whose models run on "
            "calendar time. Use vol_surface, which has the model's vols."
        )
        warnings.warn(note, stacklevel=3)
    elif name not in ("heston", "bates"):
        note = f"Only heston and bates become QuantLib's models. For {name}, use vol_surface."
    fitted = None if note else whole
    return QuantLibDay(
        reference_date=_date(today),
        spot=quote,
        risk_free=risk_free,
        dividend_yield=payout,
        vol_surface=vols,
        process=ql.BlackScholesMertonProcess(quote, payout, risk_free, vols),
        model=None if fitted is None else _model(fitted, (risk_free, payout, quote)),
        note=note,
        _fitted=fitted,
        _term=term,
    )


def _quantlib() -> ModuleType:
    try:
        import QuantLib
    except ImportError:
        raise JumpcalError("to_quantlib needs: pip install 'jumpcal[quantlib]'") from None
    return QuantLib


def _date(day: date) -> Any:
    return _quantlib().Date(day.day, day.month, day.year)


def _curve(today: date, nodes: list[Term], factors: list[float]) -> Any:
    ql = _quantlib()
    days = [_date(today), *(_date(node.expiry) for node in nodes)]
    curve = ql.DiscountCurve(days, [1.0, *factors], ql.Actual365Fixed())
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def _model(fitted: Any, curves: tuple[Any, ...], speed: float = 1.0) -> Any:
    """QuantLib's Heston or Bates model, whose year is `speed` years of the `fitted` one's."""
    ql = _quantlib()
    rates = (max(speed * getattr(fitted, name), _LEAST) for name in ("v0", "kappa", "theta", "xi"))
    heston = *curves, *rates, min(max(fitted.rho, _LEAST - 1), 1 - _LEAST)
    if fitted.name == "heston":
        return ql.HestonModel(ql.HestonProcess(*heston))
    jumps = max(speed * fitted.jump_rate, _LEAST), fitted.jump_mean, max(fitted.jump_std, _LEAST)
    return ql.BatesModel(ql.BatesProcess(*heston, *jumps))


def _vol_surface(today: date, terms: list[Term], models: Callable[[date], Priceable]) -> Any:
    """The vol surface: linear in total variance, on strikes that are densest near the forward."""
    ql = _quantlib()
    first, last = (term.std_dev(models(term.expiry)) for term in (terms[0], terms[-1]))
    reach = math.asinh(_REACH * max(last / first, 1.0))
    strikes = terms[0].forward * np.exp(first * np.sinh(np.linspace(-reach, reach, _STRIKES)))
    vols = [
        _smile(models(term.expiry), term, strikes)
        * math.sqrt(term.years * 365 / (term.expiry - today).days)
        for term in terms
    ]
    edge = ql.BlackVarianceSurface.ConstantExtrapolation
    surface = ql.BlackVarianceSurface(
        *(_date(today), ql.NullCalendar(), [_date(term.expiry) for term in terms]),
        *(
            strikes.tolist(),
            ql.Matrix(np.transpose(vols).tolist()),
            ql.Actual365Fixed(),
            edge,
            edge,
        ),
    )
    surface.enableExtrapolation()
    return ql.BlackVolTermStructureHandle(surface)


def _smile(model: Priceable, term: Term, strikes: Floats) -> Floats:
    """One expiry's vols, held flat beyond the strikes at which options are worth anything."""
    option = term.forward, strikes, term.years, strikes >= term.forward
    prices = engine.price(model, *option)
    vols = implied_vol(prices, *option)
    is_known = (prices > _MIN_PRICE * term.forward) & (vols > 0)
    return np.interp(strikes, strikes[is_known], vols[is_known])
