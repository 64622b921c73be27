"""What a model is: an immutable set of parameters that supplies one formula.

A `FourierModel` supplies the moments of the underlying, and a `SmileModel` its implied vols.
Derivatives, starting points and risk measures follow from that formula, unless the model has
faster ones. Pricing and fitting are written once, for all of them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np

from .checks import shown
from .numerics import exponents
from .numerics.arrays import Complexes, Floats
from .parameters import CORRELATION, POSITIVE, REAL, Parameter, parameter, parameters_of
from .quotes import Quotes

__all__ = [
    "CORRELATION",
    "POSITIVE",
    "REAL",
    "Constraint",
    "FourierModel",
    "Model",
    "Parameter",
    "SmileModel",
    "parameter",
]

Constraint = Callable[[Any], Floats]
"""From a model to values that must not be negative, in row 0, and then their derivatives."""

_POINTS_TRIED, _LEVELS_TRIED, _STARTS = 32, 12, 8


@dataclass(frozen=True)
class Model(ABC):
    """The base of all models. Each field is a parameter."""

    name: ClassVar[str]
    """As in settings and SQL."""
    is_per_expiry: ClassVar[bool] = False
    min_expiries: ClassVar[int] = 1
    """With fewer, the parameters are not all identified."""
    fitting_order: ClassVar[tuple[str, ...]] = ()
    """If given, a day with two expiries is fitted all the same. Of parameters that its quotes
    cannot tell apart, the earlier here is fitted and the later held."""

    def __post_init__(self) -> None:
        for name, spec in self.parameters().items():
            try:
                value = float(getattr(self, name))
            except (TypeError, ValueError) as error:
                why = f"{name} must be a number. Got {shown(getattr(self, name))}."
                raise type(error)(f"{type(self).__name__}: {why}") from None
            if not (math.isfinite(value) and spec.domain[0] <= value <= spec.domain[1]):
                raise ValueError(
                    f"{type(self).__name__}: {name} is {value}, but must be a finite number "
                    f"from {spec.domain[0]:g} to {spec.domain[1]:g}."
                )
            object.__setattr__(self, name, value)

    @classmethod
    @cache
    def parameters(cls) -> dict[str, Parameter]:
        """Each parameter's name and how it is fitted, in the order of the fields."""
        return parameters_of(cls)

    @property
    def values(self) -> dict[str, float]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in self.parameters()}

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        """The starting points of the global search: at best, one in each basin that markets show.

        `held` are the parameters that will not be fitted. By default the starts are those among
        points spread evenly within the bounds that come nearest to the market's vol level.
        """
        from scipy.stats import qmc

        specs, found = cls.parameters(), []
        for point in qmc.Halton(len(specs), rng=0).random(_POINTS_TRIED):
            values = {
                n: s.between(0.1 + 0.8 * x) for (n, s), x in zip(specs.items(), point, strict=True)
            }
            levels = (
                {name: specs[name].between(share) for name in cls.vol_levels()}
                for share in np.linspace(0.05, 0.95, _LEVELS_TRIED)
            )
            tried = (cls(**values | level | held) for level in levels)
            found.append(min(((m._rough_error(surface), m) for m in tried), key=lambda p: p[0]))
        return [model for _, model in sorted(found, key=lambda pair: pair[0])[:_STARTS]]

    @classmethod
    def constraints(
        cls, surface: Quotes, shorter: Sequence[tuple[Any, Quotes]]
    ) -> list[Constraint]:
        """The constraints on a fit to `surface`, given the fits to earlier expiries."""
        return []

    @classmethod
    def vol_levels(cls) -> list[str]:
        """The names of the parameters that set the vol level."""
        return [name for name, spec in cls.parameters().items() if spec.is_level]

    @classmethod
    def level(cls) -> str:
        """The name of the first parameter that sets the vol level."""
        return cls.vol_levels()[0]

    def leverage(self, forward: Floats) -> Floats | float:
        """The expected change in the first vol level for a diffusive change of 1 in `ln F`."""
        return 0.0

    def leverages(self, forward: Floats) -> dict[str, Floats | float]:
        """The `leverage` of each vol level that moves with the underlying, by name."""
        return {name: self.leverage(forward) for name in self.vol_levels()[:1]}

    def caution(self) -> str | None:
        """Why these values should not be taken at face value, if there is a reason."""
        return None

    @abstractmethod
    def _rough_error(self, surface: Quotes) -> float:
        """How far the vols are from the market's, at next to no cost. Never NaN."""

    def _differenced(self, formula: Callable[[Self], Any]) -> Any:
        """`formula` in row 0, then one row for its central difference by each parameter."""
        rows = [formula(self)]
        for name, spec in self.parameters().items():
            low, high = spec.around(getattr(self, name))
            down, up = (formula(replace(self, **{name: value})) for value in (low, high))
            rows.append((up - down) / (high - low))
        return np.array(rows)


@dataclass(frozen=True)
class FourierModel(Model):
    """A model of the underlying's distribution. Supply the fields and `exponent`.

    The other methods have defaults that are worked out from `exponent` numerically. They take
    the rate of jumps to be constant in time. Replace `log_moment` for speed.

    Example:
        >>> from dataclasses import dataclass
        >>> from jumpcal.engine import FourierModel, parameter, price
        >>> @dataclass(frozen=True)
        ... class Lognormal(FourierModel):
        ...     name = "lognormal"
        ...     sigma: float = parameter(0.01, 2, is_level=True)
        ...
        ...     def exponent(self, z, years):
        ...         return 0.5 * self.sigma**2 * years * z * (z - 1)
        >>> print(f"{price(Lognormal(0.2), 100, 100, 1):.4f}")
        7.9656
    """

    def __init_subclass__(cls) -> None:
        """A class that replaces one formula must not inherit what described the old one."""
        super().__init_subclass__()
        own = vars(cls)
        if "log_moment" in own and "exponent" not in own:
            cls.exponent = _first_row(own["log_moment"])
            if "_by_log_time" not in own:
                cls._by_log_time = FourierModel._by_log_time
        elif "exponent" in own:
            for name in {"log_moment", *_DERIVED} - set(own):
                setattr(cls, name, vars(FourierModel).get(name) or vars(Model)[name])

    def exponent(self, z: Complexes, years: Floats) -> Complexes:
        """`ln E[(S/F)^z]`, for arrays of one length. It must be 0 at `z = 1`.

        At `z = iu` this is the log of the characteristic function.
        """
        raise TypeError(f"{type(self).__name__} must define exponent(self, z, years).")

    def log_moment(self, z: Complexes, years: Floats) -> Complexes:
        """`exponent` in row 0, then one row for its derivative by each parameter."""
        return self._differenced(lambda model: model.exponent(z, years))

    def diffusion_variance(self, years: float) -> float:
        """The expected variance a year that does not come from jumps."""
        return exponents.diffusion_variance(self.exponent, years)

    def jumps(self) -> tuple[Floats, Floats]:
        """The jumps as a discrete law: rates a year, and the factor by which each moves S."""
        return exponents.jump_law(self.exponent)

    def leverage(self, forward: Floats) -> Floats | float:
        variance, name = self.diffusion_variance(0.0), self.level()
        low, high = self.parameters()[name].around(getattr(self, name))
        down, up = (replace(self, **{name: x}).diffusion_variance(0.0) for x in (low, high))
        by_level = variance * (up - down) / (high - low)
        return exponents.variance_covariance(self.exponent) / by_level if by_level else 0.0

    def feller_ratio(self) -> float:
        """`2 kappa theta / xi^2`, or NaN. At 1 or more the variance cannot reach zero."""
        return math.nan

    def has_moment(self, order: float, years: float) -> bool:
        """Whether `E[S^order]` is known to be finite."""
        return 0 < order <= 1 or (order == 0 and not exponents.default_rate(self.exponent))

    def _by_log_time(self, z: Complexes, years: Floats, rows: Complexes) -> Complexes:
        """The exponent's derivative by `ln years`. `rows` are those of `log_moment`."""
        step = 1e-6
        earlier, later = (self.exponent(z, years * (1 + way * step)) for way in (-1, 1))
        return (later - earlier) / (2 * step)

    def _rough_error(self, surface: Quotes) -> float:
        years = surface.maturities
        variance = -8 * self.exponent(np.full(years.size, 0.5 + 0j), years).real / years
        return _size(np.sqrt(np.abs(variance)) - surface.atm_vols)


_DERIVED = (
    "diffusion_variance",
    "jumps",
    "leverage",
    "leverages",
    "has_moment",
    "starts",
    "_by_log_time",
)


@dataclass(frozen=True)
class SmileModel(Model):
    """A formula for implied vols. Supply the fields and `smile`, or `vols` for speed.

    Set `is_per_expiry = True` to have each expiry fitted by itself.

    Example:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> from jumpcal.engine import SmileModel, Quotes, calibrate, parameter
        >>> @dataclass(frozen=True)
        ... class Line(SmileModel):
        ...     name = "line"
        ...     atm: float = parameter(0.01, 2, is_level=True)
        ...     skew: float = parameter(-1, 1)
        ...
        ...     def smile(self, forward, strike, years):
        ...         return self.atm + self.skew * (strike / forward - 1)
        >>> quotes = Quotes.from_vols(100, [90, 100, 110], 0.5, [0.22, 0.20, 0.18])
        >>> round(calibrate(Line, quotes).model.skew, 4)
        -0.2
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        own = vars(cls)
        if "vols" in own and "smile" not in own:
            cls.smile = _first_row(own["vols"])
        elif "smile" in own and "vols" not in own:
            cls.vols = SmileModel.vols

    def smile(self, forward: Floats, strike: Floats, years: Floats) -> Floats:
        """Black's implied vols, as decimals, for arrays of one length."""
        raise TypeError(f"{type(self).__name__} must define smile(self, forward, strike, years).")

    def vols(self, forward: Floats, strike: Floats, years: Floats) -> Floats:
        """`smile` in row 0, then one row for its derivative by each parameter."""
        return self._differenced(lambda model: model.smile(forward, strike, years))

    def _rough_error(self, surface: Quotes) -> float:
        return _size(self.smile(surface.forward, surface.strike, surface.years) - surface.vol)


def is_whole_process(model_type: type[Model]) -> bool:
    """Whether one fit gives the distribution at every horizon, as risk measures and clocks need."""
    return issubclass(model_type, FourierModel) and not model_type.is_per_expiry


def _first_row(formula: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **named: formula(*arguments, **named)[0]


def _size(errors: Floats) -> float:
    return float(np.nan_to_num(np.linalg.norm(errors), nan=np.inf))
