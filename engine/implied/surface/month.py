"""The figures of one term that every symbol should have, each with its standard error.

A figure is read off the surface, also where that extrapolates. Its error is the root of its mean
squared error under the process of `posterior.py`: the variance there, plus the square of the
surface's distance from the mean.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...numerics.arrays import Floats
from .measures import strikes_by_delta
from .mixture import ArbitrageFreeSurface
from .posterior import NoisySmile, log_vols_at

_SKEW_STEP = 0.25  # in standard deviations, each way from the forward
_CRASH_STEP, _BUMP = 1e-3, 1e-4


@dataclass(frozen=True)
class Figure:
    """A value and its standard error."""

    value: float
    error: float


def term_figures(
    surface: ArbitrageFreeSurface, smiles: list[NoisySmile], years: float, fall: float = 0.1
) -> dict[str, Figure]:
    """The `atm_vol`, `risk_reversal`, `butterfly`, `atm_skew` and `crash_probability` of a term."""
    std_dev = float(surface.vols(np.zeros(1), years)[0]) * math.sqrt(years)
    wings = strikes_by_delta(surface, years, np.array([-0.25, 0.25]), -3 * std_dev, 3 * std_dev)
    crash = math.log1p(-fall) + np.array([-_CRASH_STEP, _CRASH_STEP])
    k = np.array([0, *wings, -_SKEW_STEP * std_dev, _SKEW_STEP * std_dev, *crash])
    mean, covariance = log_vols_at(smiles, years, np.nan_to_num(k / std_dev))
    vols = surface.vols(k, years)
    own = np.log(np.where(vols > 0, vols, np.exp(mean)))  # a price can be too small to have one

    bumped = own + _BUMP * np.eye(k.size)
    values, expected, *moved = (_figures(k, np.exp(each), years) for each in (own, mean, *bumped))
    slopes = (np.array(moved) - values) / _BUMP
    errors = np.sqrt((slopes * (covariance @ slopes)).sum(axis=0) + (values - expected) ** 2)
    names = "atm_vol", "risk_reversal", "butterfly", "atm_skew", "crash_probability"
    return dict(zip(names, map(Figure, values.tolist(), errors.tolist()), strict=True))


def _figures(k: Floats, vols: Floats, years: float) -> Floats:
    atm, put, call, below, above = vols[:5]
    std_devs = vols[5:] * math.sqrt(years)
    d2 = -k[5:].mean() / std_devs.mean() - std_devs.mean() / 2
    slope = (std_devs[1] - std_devs[0]) / (k[6] - k[5])
    crash = ndtr(-d2) + math.exp(-0.5 * d2**2) / math.sqrt(2 * math.pi) * slope
    return np.array(
        [atm, call - put, (call + put) / 2 - atm, (above - below) / (k[4] - k[3]), crash]
    )
