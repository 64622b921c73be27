"""What the surface says of vol, skew and crashes. A figure that the quotes do not reach is NaN."""

import math

import numpy as np
from scipy.special import ndtri

from ...numerics.arrays import Floats
from ..vix import smile_variance
from .mixture import ArbitrageFreeSurface

_SWAP_REACH = 10.0  # in standard deviations
_MAX_UNQUOTED = 0.15, 0.3  # of the options that make up the third and fourth moments, by weight


def atm_vol(surface: ArbitrageFreeSurface, years: float) -> float:
    """At the forward."""
    low, high = surface.reach(years)
    return float(surface.vols(np.zeros(1), years)[0]) if low <= 0 <= high else math.nan


def vols_by_delta(surface: ArbitrageFreeSurface, years: float, deltas: Floats) -> Floats:
    """At Black's forward deltas, which are negative for puts."""
    low, high = surface.reach(years)
    if not low < high:
        return np.full(deltas.size, np.nan)
    k = strikes_by_delta(surface, years, deltas, low, high)
    return np.where(np.isnan(k), np.nan, surface.vols(np.nan_to_num(k), years))


def strikes_by_delta(
    surface: ArbitrageFreeSurface, years: float, deltas: Floats, low: float, high: float
) -> Floats:
    """The `ln(K/F)` of each delta; NaN unless it is from `low` to `high`."""

    def d1(k: Floats) -> Floats:
        std_dev = surface.vols(k, years) * math.sqrt(years)
        return std_dev / 2 - k / std_dev

    wanted, k = ndtri(deltas % 1), np.linspace(low, high, 40)
    known = d1(k)  # it falls with the strike, as there is no arbitrage
    k, known = k[np.isfinite(known)][::-1], known[np.isfinite(known)][::-1]
    found = first = np.interp(wanted, known, k)
    for _ in range(2):
        found = found + first - np.interp(d1(found), known, k)
    return np.where((wanted >= known[0]) & (wanted <= known[-1]), found, np.nan)


def swap_vol(surface: ArbitrageFreeSurface, years: float) -> float:
    """The vol of a variance swap. The smile is held flat beyond `_SWAP_REACH` and the quotes."""
    std_dev = float(surface.vols(np.zeros(1), years)[0]) * math.sqrt(years)
    low, high = surface.strikes_quoted(years)
    low, high = (np.clip(x / std_dev, 1, _SWAP_REACH) * std_dev for x in (-low, high))
    k = np.linspace(-low, high, 41)
    return math.sqrt(smile_variance(k, surface.vols(k, years), years) / years)


def skewness_and_kurtosis(surface: ArbitrageFreeSurface, years: float) -> tuple[float, float]:
    """Of the log return; the kurtosis is the excess.

    Each moment is a strip of options (Bakshi, Kapadia and Madan, 2003). A figure is NaN if much of
    its strip lies beyond the quotes.
    """
    low, high = surface.reach(years)
    if not low < 0 < high:
        return math.nan, math.nan
    std_dev = atm_vol(surface, years) * math.sqrt(years)
    t = np.linspace(-4.5, 3.5, 321)
    k, dk = std_dev * np.sinh(t), std_dev * np.cosh(t) * (t[1] - t[0])
    is_tame = np.abs(k) < 8
    k, dk = k[is_tame], dk[is_tame]
    weighted = surface.prices(np.exp(k), years) * np.exp(-k) * dk
    strips = np.array([-np.ones(k.size), 2 - 2 * k, 6 * k - 3 * k**2, 12 * k**2 - 4 * k**3])
    m1, m2, m3, m4 = strips @ weighted
    variance = m2 - m1**2
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    sizes = np.abs(strips[2:]) * weighted
    unquoted = sizes[:, (k < low) | (k > high)].sum(axis=1) / sizes.sum(axis=1)
    skewness, kurtosis = np.where(unquoted <= _MAX_UNQUOTED, [skewness, kurtosis], np.nan).tolist()
    return skewness, kurtosis
