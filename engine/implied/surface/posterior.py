"""How surely the quotes tell a smile: a Gaussian process for the log of the vol.

A quote's place is its term `T` and its standardised strike `x = ln(K/F) / (vol sqrt(T))`. Each
expiry's noise is read off its quotes' scatter, starting from their spreads. The process then says
what is known at any other place: less, the farther that is from the quotes in time and in strike.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ...numerics.arrays import Floats
from ...quotes import Quotes

_FARTHEST, _CELL = 2.6, 0.16  # in `_compressed` strikes: one quote stands for each cell
_NEIGHBOURS = 2  # expiries on each side of a term

# Standard deviations of the log vol. One smile has a level, a slope, wings and a smooth rest.
_SLOPE, _WINGS, _REST, _REST_LENGTH = 0.2, 0.12, 0.06, 1.2
# Across terms it has a bent trend in `ln T`, and wanders like a Brownian motion in `30 days / T`.
# That is the scale on which a variance is linear, if the total variance is linear in time.
_LEVEL_TREND, _LEVEL_BEND, _LEVEL_WANDER = 0.1, 0.03, 0.03
_SHAPE_TREND, _SHAPE_WANDER = 0.13, 0.07  # as shares of one smile's deviations
_PRIOR_STEPS = 2  # how many steps between expiries the figures above count for

# A quote's noise before its scatter is seen, and the standard deviation of that figure's log.
_OF_THE_SPREAD, _SPREAD_DOUBT = 0.3, 0.8
_OF_A_CLOSE, _CLOSE_DOUBT, _FEW = 0.01, 0.9, 25
_LEAST_NOISE = 5e-4
_SHARED_LEVEL, _SHARED_SIDE = 0.25, 0.2  # of the noise: a stale expiry, and a wrong forward
_SCALES = np.linspace(-3.5, 2.5, 19)


@dataclass(frozen=True, eq=False)
class NoisySmile:
    """An even sample of one expiry's quotes, with the covariance of their noise."""

    years: float
    x: Floats
    log_vol: Floats
    noise: Floats
    level: float
    """The log of the vol at the forward, from this expiry alone."""
    level_error: float


def noisy_smiles(quotes: Quotes, atm_vols: Floats) -> list[NoisySmile]:
    """One for each expiry with a quote in reach. `atm_vols` standardise the strikes."""
    std_dev, k = quotes.vol * np.sqrt(quotes.years), quotes.log_strike
    x = k / (atm_vols * np.sqrt(quotes.maturities))[quotes.maturity_index]
    per_log_vol = std_dev * np.exp(-0.5 * (std_dev / 2 - k / std_dev) ** 2) / math.sqrt(2 * math.pi)
    spread = quotes.half_spread / (
        quotes.discount * quotes.forward * np.maximum(per_log_vol, 1e-12)
    )
    cells, found = np.rint(_compressed(x) / _CELL), []
    for years, rows in zip(quotes.maturities.tolist(), quotes.smiles, strict=True):
        if not (rows := rows[np.abs(cells[rows]) <= _FARTHEST / _CELL]).size:
            continue
        close = _OF_A_CLOSE * np.sqrt((1 + _FEW / rows.size) * (1 + x[rows] ** 2 / 4))
        has_spread = spread[rows] > 0
        noise = np.where(has_spread, _OF_THE_SPREAD * spread[rows], close)
        order = np.lexsort((noise, cells[rows]))
        best = order[np.unique(cells[rows][order], return_index=True)[1]]
        doubt = _SPREAD_DOUBT if has_spread.mean() > 0.5 else _CLOSE_DOUBT
        own = x[rows[best]], np.log(quotes.vol[rows[best]]), np.maximum(noise[best], _LEAST_NOISE)
        found.append(_noisy_smile(years, *own, doubt))
    return found


def log_vols_at(smiles: list[NoisySmile], years: float, x: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the log vols at one term and these standardised strikes."""
    after = int(np.searchsorted([each.years for each in smiles], years))
    near = smiles[max(after - _NEIGHBOURS, 0) : after + _NEIGHBOURS]
    sizes = [each.x.size for each in near]
    known = sum(sizes)
    places = np.concatenate([*(each.x for each in near), x])
    terms = np.repeat([*(each.years / years for each in near), 1.0], [*sizes, x.size])
    trend, wander = _across_terms(terms)
    shape = _shape(places)
    prior = 1 + shape + shape * (_SHAPE_TREND**2 * trend + _SHAPE_WANDER**2 * wander)
    prior += _unrest(near, years) * (_LEVEL_TREND**2 * trend + _LEVEL_WANDER**2 * wander)
    prior += (_LEVEL_BEND * trend) ** 2
    for each, end in zip(near, np.cumsum(sizes).tolist(), strict=True):
        prior[end - each.x.size : end, end - each.x.size : end] += each.noise
    seen = np.concatenate([each.log_vol for each in near])
    gain = cho_solve(cho_factor(prior[:known, :known]), prior[:known, known:]).T
    centre = seen.mean()
    return centre + gain @ (seen - centre), prior[known:, known:] - gain @ prior[:known, known:]


def _noisy_smile(
    years: float, x: Floats, log_vol: Floats, noise: Floats, doubt: float
) -> NoisySmile:
    """Scale `noise` by the quotes' scatter: the posterior mean of its square, over `_SCALES`."""
    prior, centre = 1 + _shape(np.append(x, 0.0)), log_vol.mean()
    values, vectors = np.linalg.eigh(prior[:-1, :-1] / np.outer(noise, noise))
    variances = np.maximum(values, 0) + np.exp(2 * _SCALES)[:, None]
    misfit = (vectors.T @ ((log_vol - centre) / noise)) ** 2 / variances + np.log(variances)
    chances = -0.5 * (misfit.sum(axis=1) + (_SCALES / doubt) ** 2)
    scale = np.average(np.exp(2 * _SCALES), weights=np.exp(chances - chances.max()))
    noise = np.maximum(noise * math.sqrt(scale), _LEAST_NOISE)
    typical, side = noise[np.argsort(np.abs(x))[:4]].mean(), np.tanh(20 * x) / np.hypot(1, x)
    shared = typical**2 * (_SHARED_LEVEL**2 + _SHARED_SIDE**2 * np.outer(side, side))
    covariance = np.diag(noise**2) + shared
    gain = np.linalg.solve(prior[:-1, :-1] + covariance, prior[:-1, -1])
    level, variance = centre + gain @ (log_vol - centre), prior[-1, -1] - gain @ prior[:-1, -1]
    return NoisySmile(years, x, log_vol, covariance, float(level), math.sqrt(max(variance, 0)))


def _compressed(x: Floats) -> Floats:
    """The log vol flattens out in the wings, as this does."""
    return 1.5 * np.arcsinh(x / 1.5)


def _shape(x: Floats) -> Floats:
    """The prior covariance of one smile, less its level. The rest is Matérn's, of order 5/2."""
    u = _compressed(x)
    wings, distance = np.hypot(1, u) - 1, math.sqrt(5) * np.abs(u[:, None] - u) / _REST_LENGTH
    rest = (1 + distance + distance**2 / 3) * np.exp(-distance)
    return _SLOPE**2 * np.outer(u, u) + _WINGS**2 * np.outer(wings, wings) + _REST**2 * rest


def _across_terms(terms: Floats) -> tuple[Floats, Floats]:
    """The covariances of a trend and of a Brownian motion, which are both 0 at the term 1."""
    trend, away = np.log(terms), 1 / terms - 1
    wander = np.minimum.outer(np.abs(away), np.abs(away)) * (np.outer(away, away) > 0)
    return np.outer(trend, trend), wander


def _unrest(near: list[NoisySmile], years: float) -> float:
    """How much more than usual the level varies from expiry to expiry, as around an event."""
    terms = np.array([each.years / years for each in near])
    usual = (_LEVEL_TREND * np.diff(np.log(terms))) ** 2 - _LEVEL_WANDER**2 * np.diff(1 / terms)
    noise = np.array([each.level_error**2 for each in near])
    steps = np.diff([each.level for each in near]) ** 2 / (usual + noise[1:] + noise[:-1])
    return float((_PRIOR_STEPS + steps.sum()) / (_PRIOR_STEPS + steps.size))
