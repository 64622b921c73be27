"""From a day's quotes to its arbitrage-free surface."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...numerics.arrays import Floats, kernel
from ...pricing.black import time_value, time_value_slope
from ...quotes import Quotes
from .mixture import ArbitrageFreeSurface
from .programme import SliceProblem, joint_weights
from .slices import Knots, Slice, lattice
from .smoothing import smooth_weights

# In standard deviations at the forward.
_STEP, _WIDTH = 0.44, 0.32
_PLACES = np.arange(-90, 91)
_LATTICE = lattice(_PLACES)

_LONGEST_GAP = 1.5  # as a ratio of times; a longer one gets slices of its own
_AS_NOISY = 0.004  # the tolerance of a quote with no spread, as a share of its vol, at first
_AS_EXACT = 0.001  # and at least
_ROUNDS = 3  # of the first fit, each with less trust in the quotes that the last one missed
_WING_IMPORTANCE, _GAP_IMPORTANCE = 0.1, 0.02


@dataclass(frozen=True, eq=False)
class _Smile:
    """One expiry's quotes by rising strike."""

    years: float
    log_strike: Floats
    vol: Floats
    half_spread: Floats
    """Undiscounted, and over the forward; NaN if there is none."""
    importance: Floats

    @cached_property
    def std_dev(self) -> float:
        return float(np.interp(0.0, self.log_strike, self.vol)) * math.sqrt(self.years)


def fit_surface(
    quotes: Quotes, wings: Quotes | None = None, is_ordered: bool = True
) -> ArbitrageFreeSurface:
    """The smoothest surface that keeps within the spreads. Raises `ValueError` if none is found.

    `wings` are further quotes, which shape the tails but give way to the others. Without
    `is_ordered`, each expiry has an underlying of its own, as on the VIX.
    """
    smiles = list(_smiles(quotes, wings))
    if is_ordered:
        smiles = [smiles[0], *(each for pair in pairwise(smiles) for each in _up_to(*pair))]
    expiries: list[SliceProblem] = []
    for number, smile in enumerate(smiles):
        before = (expiries[-1].knots, smiles[number - 1]) if number and is_ordered else None
        expiries.append(_expiry(smile, _knots(smile, before), before and expiries[-1]))
    try:
        weights = joint_weights(expiries, is_ordered)
    except np.linalg.LinAlgError:
        raise ValueError("the solver lost its precision on these quotes") from None
    slices: list[Slice] = []
    for expiry, own in zip(expiries, weights, strict=True):
        slices.append(Slice.rounded(expiry.knots, own))
        if is_ordered and slices[1:] and not slices[-1].follows(slices[-2]):
            slices[-1] = slices[-1].raised_to(slices[-2])
    return ArbitrageFreeSurface(tuple(slices))


def _smiles(quotes: Quotes, wings: Quotes | None) -> Iterator[_Smile]:
    own = _table(quotes, 1.0)
    further = _table(wings, _WING_IMPORTANCE) if wings else own[:, :0]
    for years, rows in zip(quotes.maturities, quotes.smiles, strict=True):
        table = np.hstack([own[1:, rows], further[1:, further[0] == years]])
        yield _Smile(float(years), *table.take(table[0].argsort(kind="stable"), axis=1))


def _table(quotes: Quotes, importance: float) -> Floats:
    spread = quotes.half_spread / (quotes.discount * quotes.forward)
    return np.array(
        [quotes.years, quotes.log_strike, quotes.vol, spread, np.full(len(quotes), importance)]
    )


def _up_to(before: _Smile, after: _Smile) -> list[_Smile]:
    """Smiles across a long gap, and the one after it.

    A mean of prices far apart in time has too fat tails. So these ask, weakly, for total variance
    that is linear in time at each standardised strike.
    """
    ends, ratio = (before, after), after.years / before.years
    count = math.ceil(math.log(ratio) / math.log(_LONGEST_GAP))
    scaled = [each.log_strike / each.std_dev for each in ends]
    low, high = max(x[0] for x in scaled), min(x[-1] for x in scaled)
    if count < 2 or low >= high or after.std_dev < 1.1 * before.std_dev:
        return [after]
    x, found = np.sinh(np.linspace(math.asinh(low), math.asinh(high), 15)), []  # close at the money
    variances = np.array(
        [_between(x, at, each.vol) ** 2 * each.years for at, each in zip(scaled, ends, strict=True)]
    )
    for years in before.years * ratio ** (np.arange(1, count) / count):
        share = (years - before.years) / (after.years - before.years)
        mix = np.array([1 - share, share])
        log_strike = x * math.sqrt(mix @ [each.std_dev**2 for each in ends])
        vol, nothing = np.sqrt(mix @ variances / years), np.full(x.size, np.nan)
        found.append(_Smile(years, log_strike, vol, nothing, np.full(x.size, _GAP_IMPORTANCE)))
    return [*found, after]


def _between(x: Floats, known: Floats, vols: Floats) -> Floats:
    known, first = np.unique(known, return_index=True)
    return PchipInterpolator(known, vols[first])(x)


def _knots(smile: _Smile, before: tuple[Knots, _Smile] | None) -> Knots:
    """They reach well past the quotes, and past those of the expiry before.

    New knots cost some variance, which an expiry that is close to the one before does not have. It
    keeps the old ones.
    """
    std_dev, k = smile.std_dev, smile.log_strike
    lighter_side = np.interp([-std_dev, std_dev], k, smile.vol).min() * math.sqrt(smile.years)
    peak = min(max(lighter_side, 0.5 * std_dev), std_dev)  # a skew makes the mode narrow
    step, width = _STEP * peak, _WIDTH * peak
    low, high = min(1.5 * k[0], k[0] - 5 * std_dev), max(1.4 * k[-1], k[-1] + 2 * std_dev)
    low, high = min(low, -8 * std_dev), max(high, 4 * std_dev)
    if before:
        knots, earlier = before
        if step < 1.15 * knots.step or (
            std_dev < 1.04 * earlier.std_dev and step < 1.6 * knots.step
        ):
            step = knots.step
        width = max(width, knots.width)
        low, high = min(low, knots.logs[0]), max(high, knots.logs[-1])
    logs = step * _LATTICE
    first = max(np.searchsorted(logs, low, side="right") - 1, 0)
    last = min(np.searchsorted(logs, high), logs.size - 1)
    quoted = (k[0], k[-1]) if smile.importance.max() == 1 else (math.nan, math.nan)
    return Knots(smile.years, step, width, int(_PLACES[first]), int(last - first + 1), *quoted)


def _expiry(smile: _Smile, knots: Knots, before: SliceProblem | None) -> SliceProblem:
    strike = np.exp(smile.log_strike)
    quoted, per_vol = _black(smile.log_strike, smile.vol * math.sqrt(smile.years))
    prices, per_vol = knots.prices(strike), np.maximum(per_vol, 1e-4 * smile.std_dev)
    has_spread = smile.half_spread > 0
    tolerance = np.where(
        has_spread, np.maximum(smile.half_spread, 1e-4 * per_vol), _AS_NOISY * per_vol
    )

    # Tight spreads must not make the first fit rough: the second will honour them.
    loose, errors = np.maximum(tolerance, _AS_NOISY * per_vol), np.zeros(strike.size)
    weights = _carried(before, knots, knots.width / before.knots.width) if before else np.empty(0)
    for _ in range(_ROUNDS):
        scaled = prices / loose[:, None], quoted / loose
        weights = smooth_weights(knots, *scaled, smile.std_dev, weights)
        errors = np.abs(prices @ weights - quoted)
        if (errors < 3 * loose).all():
            break
        loose = np.maximum(loose, np.maximum(errors, 2 * np.median(errors / per_vol) * per_vol))
    if not has_spread.all():
        noise = max(3 * np.median(errors / per_vol), _AS_EXACT)
        tolerance = np.where(has_spread, tolerance, noise * per_vol)
    if before:  # tails that are far thinner than the last expiry's would be out of the fit's reach
        beyond = np.maximum(smile.log_strike[0] - knots.logs, knots.logs - smile.log_strike[-1])
        ramp = np.clip(beyond / smile.std_dev, 0, 1) * (np.abs(knots.logs) > 2 * smile.std_dev)
        is_shared = (knots.logs >= before.knots.logs[0]) & (knots.logs <= before.knots.logs[-1])
        weights = np.hypot(weights, ramp * is_shared * _carried(before, knots, 1.0))
    smooth = Slice.rounded(knots, weights).weights
    return SliceProblem(
        knots, strike, prices / tolerance[:, None], quoted / tolerance, smile.importance, smooth
    )


@kernel
def _black(log_strike: Floats, std_dev: Floats) -> tuple[Floats, Floats]:
    """Out-of-the-money prices over the forward, and their derivatives by the log of the vol."""
    prices, slopes = np.exp(log_strike / 2), np.exp(log_strike / 2) * std_dev
    for i in range(log_strike.size):
        prices[i] *= time_value(abs(log_strike[i]), std_dev[i])
        slopes[i] *= time_value_slope(abs(log_strike[i]), std_dev[i])
    return prices, slopes


def _carried(before: SliceProblem, knots: Knots, stretch: float) -> Floats:
    """The smooth density of the expiry before, stretched, as weights on other knots."""
    density = before.smooth / (stretch * before.knots.spacing)
    return (
        np.exp(np.interp(knots.logs / stretch, before.knots.logs, np.log(density))) * knots.spacing
    )
