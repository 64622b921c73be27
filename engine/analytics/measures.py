"""What a model says of the return over a horizon. All of it is risk-neutral."""

import math
from dataclasses import dataclass

import numpy as np

from ..checks import NUMBER, require
from ..clock import clock_of
from ..model import FourierModel
from ..numerics.exponents import cumulant
from ..pricing.black import implied_vol
from ..pricing.european import price

_BUMP = 1e-4


@dataclass(frozen=True)
class Risk:
    """A model's risk measures. Vols are yearly decimals. A measure that it lacks is NaN.

    Attributes:
        total_vol: From the expected quadratic variation: the diffusion's variance plus the jumps'.
        diffusion_vol: From the diffusion's alone.
        jump_share: The jumps' share of the total variance.
        skewness: Of the log return.
        excess_kurtosis: Of the log return.
        crash_probability: Of ending at least `fall` below the forward.
        expected_jump: The mean relative size of one jump.
        atm_skew: The implied vol's derivative by `ln K`, at the forward.
        feller_ratio: At 1 or more, the variance cannot reach zero.
        atm_vol: The implied vol at the forward.
    """

    total_vol: float
    diffusion_vol: float
    jump_share: float
    skewness: float
    excess_kurtosis: float
    crash_probability: float
    expected_jump: float
    atm_skew: float
    feller_ratio: float
    atm_vol: float = math.nan


def risk(model: FourierModel, years: float = 30 / 365, fall: float = 0.1) -> Risk:
    """A model's risk-neutral risk measures.

    Args:
        model: A model with its parameters.
        years: The horizon.
        fall: What counts as a crash, as a share of the forward.

    Returns:
        The measures over that horizon.

    Example:
        >>> from jumpcal.engine import Merton, risk
        >>> found = risk(Merton(sigma=0.15, jump_rate=0.8, jump_mean=-0.12, jump_std=0.1))
        >>> print(f"{found.total_vol:.3f} {found.jump_share:.3f}")
        0.205 0.465
    """
    require(FourierModel, "a FourierModel with its parameters, such as fit.model", model=model)
    require(*NUMBER, years=years, fall=fall)
    if not (years > 0 and 0 < fall < 1):
        raise ValueError("years must be positive, and fall between 0 and 1.")
    rates, factors = model.jumps()
    diffusion, jump = variances(model, years)
    skewness = kurtosis = math.nan
    if not math.isnan(jump):
        second, third, fourth = cumulant(model.exponent, years, 2, 3, 4)
        skewness, kurtosis = third / second**1.5, fourth / second**2

    variance = -8 * model.exponent(np.array([0.5 + 0j]), np.array([years], float))[0].real
    bump = min(_BUMP, 0.01 * math.sqrt(abs(variance)))  # within the smile's width
    strikes = np.outer([1 - fall, 1], [1 - bump, 1 + bump])
    puts = price(model, 1.0, strikes, years, is_call=False)
    vols = implied_vol(puts[1], 1.0, strikes[1], years, is_call=False)
    return Risk(
        total_vol=math.sqrt(diffusion + jump),
        diffusion_vol=math.sqrt(diffusion),
        jump_share=jump / (diffusion + jump),
        skewness=float(skewness),
        excess_kurtosis=float(kurtosis),
        crash_probability=max(float(np.diff(puts[0])[0] / np.diff(strikes[0])[0]), 0.0),
        expected_jump=float(rates @ factors / rates.sum() - 1) if rates.any() else math.nan,
        atm_skew=float(np.diff(vols)[0] / (2 * bump)),
        feller_ratio=model.feller_ratio(),
        atm_vol=float(np.mean(vols)),
    )


def variances(model: FourierModel, years: float = 30 / 365) -> tuple[float, float]:
    """The diffusion's and the jumps', a year. The second is NaN if a jump can go to zero."""
    rates, factors = model.jumps()
    jump = float(rates @ np.log(factors) ** 2) if model.has_moment(0, years) else math.nan
    if clock := clock_of(model):
        jump *= float(clock.time(years)) / years
    return model.diffusion_variance(years), jump
