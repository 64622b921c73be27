"""Standard errors that allow for smile-shaped noise.

Errors of neighbouring strikes move together, so an expiry's hundred quotes hold only a few
numbers' worth of information, and the textbook `s^2 (J'J)^-1` is many times too small.

Expiries are taken as independent. Within one, the noise is modelled as white noise plus a random
level, tilt and bend. The fit absorbs part of each, so their variances are found by matching the
residuals' squares to what is expected *after* a fit, as MINQUE does. A parameter's variance is
then the sandwich `(J'J)^-1 J' Sigma J (J'J)^-1`.

Real errors are also larger at some expiries than at others. The sandwich clustered by expiry
sees that, but is biased low where expiries are few. It is corrected by its bias under the model
above, and the larger of the two variances is used.

A fit to one expiry absorbs its level, tilt and bend, and no residual shows them. There the spread
is taken as a 95% interval for each of the three.

Indices below: `g` and `h` an expiry, `c` and `d` a shape, `p` a parameter, `i` and `j` a column
of `U` in `J = U S V'`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ..model import Model
from ..numerics.arrays import Floats
from ..pricing.black import black_vega
from ..quotes import Quotes

LEAST_ERROR = 1e-4
"""Penalties that scale with the error keep this much of it, even on exact quotes."""

UNQUOTED_ERROR = 0.006
"""The noise that is assumed where neither a spread nor a residual shows it, as a share of vol."""

_ONE_DATE = 1 / 365
_SHAPES = 3
_UNKNOWN = 100.0  # the error of a parameter that the data say nothing of, in its bounds' widths
_MIN_NOISE = 1e-9
_GUESS_WEIGHT = 0.25  # in expiries


@dataclass(frozen=True, eq=False)
class Linearised:
    """A fit at one point. Sums of smooth terms over `nodes` are those over the quotes."""

    model: Model
    nodes: Quotes
    vols: Floats
    """The model's, at the nodes."""
    rows: Floats
    """The residuals' derivatives, then the residuals. The last column is what `nodes` leave out."""
    per_vol: Floats
    """Each residual's derivative by its vol."""
    penalties: Floats
    """The same rows for the clock's prior, in units of the error."""

    @property
    def error(self) -> float:
        """The root mean square of the residuals."""
        return float(np.linalg.norm(self.rows[-1]))


def standard_errors(quotes: Quotes, residuals: Floats, fit: Linearised, widths: Floats) -> Floats:
    """Each free value's standard error. `widths` are the ranges that the bounds allow.

    The clock's penalties count as quotes whose noise is as large as their own residuals.
    """
    count, free, nodes = len(quotes), widths.size, fit.nodes
    if count <= free or not free:
        return _UNKNOWN * widths
    penalties = fit.penalties * np.hypot(np.linalg.norm(residuals), LEAST_ERROR)
    jacobian = np.hstack([fit.rows[:-1, :-1], penalties[:-1]]).T
    u, s, vt = np.linalg.svd(jacobian * widths, full_matrices=False)
    u, of_prior = np.split(u, [len(nodes)])
    left_in = u @ (u.T @ fit.rows[-1, :-1])  # by a penalty or a bound
    r = fit.rows[-1, :-1] - left_in
    noise = max(np.sqrt((r @ r + fit.rows[-1, -1] ** 2) / (count - free)), _MIN_NOISE)
    r /= noise
    # A vast prior stands in for a zero in S, so that no direction is dropped.
    gain = vt.T / np.hypot(s / noise, 1 / _UNKNOWN)

    def variance(covariance: Floats) -> Floats:
        return ((gain @ covariance) * gain).sum(axis=1)

    ordered = residuals[np.concatenate(quotes.smiles)]
    is_pair = np.diff(np.sort(quotes.maturity_index)) == 0
    shared = ((ordered[1:] * ordered[:-1])[is_pair].sum() - left_in @ left_in) / noise**2
    white = r @ r + (fit.rows[-1, -1] / noise) ** 2

    shapes = _shapes(nodes)
    leverage = np.array([u[rows].T @ u[rows] for rows in nodes.smiles])
    by_expiry = _score_covariances(nodes, shapes, u, r, leverage, (count, white, shared))
    total = by_expiry.sum(axis=0)
    modelled = variance(total)

    scores = np.array([u[rows].T @ r[rows] for rows in nodes.smiles])
    after_fit = (by_expiry - 2 * leverage @ by_expiry + leverage @ total @ leverage).sum(axis=0)
    bias = np.maximum(variance(after_fit) / np.maximum(modelled, 1e-300), 1e-3)
    clustered = variance(scores.T @ scores) / bias
    found = np.max([modelled, clustered, variance(np.eye(s.size))], axis=0)
    if of_prior.size:
        found += variance(of_prior.T @ of_prior) * np.mean(penalties[-1] ** 2) / noise**2
    if np.ptp(quotes.maturities) < _ONE_DATE:
        per_shape = (fit.per_vol / np.sqrt(nodes.weight))[:, None] * shapes / np.sqrt([1, 3, 5])
        unseen = u.T @ per_shape * _unseen_error(quotes) / noise
        found += variance(unseen @ unseen.T)
    return widths * np.sqrt(found)


def _unseen_error(surface: Quotes) -> float:
    """The vol by which one standard deviation of level, tilt or bend moves the smile's ends."""
    terms = surface.vol, surface.forward, surface.strike, surface.years
    half_spreads = surface.half_spread / (surface.discount * black_vega(*terms))
    quoted = half_spreads[half_spreads > 0]
    return float(np.median(quoted) / 2 if quoted.size else UNQUOTED_ERROR * surface.atm_vols[0])


def _score_covariances(
    nodes: Quotes,
    shapes: Floats,
    u: Floats,
    r: Floats,
    leverage: Floats,
    of_quotes: tuple[int, float, float],
) -> Floats:
    """`U' Sigma U` for each expiry, under the noise that the residuals `r` show.

    `of_quotes` is their number, and their residuals' sums of squares and of neighbours' products.
    """
    count, squares, shared = of_quotes
    smiles = [(rows, shapes[rows]) for rows in nodes.smiles]
    u_shapes = np.array([own.T @ u[rows] for rows, own in smiles])
    r_shapes = np.array([own.T @ r[rows] for rows, own in smiles])
    lengths = np.array([(own**2).sum(axis=0) for _, own in smiles])

    # Z' (I - U U') Z, where the columns of Z are all expiries' shapes.
    flat = u_shapes.reshape(lengths.size, -1)
    survives = (np.diag(lengths.ravel()) - flat @ flat.T).reshape(2 * lengths.shape)
    diagonal = np.einsum("gcgc->gc", survives)
    per_length = 1 / np.maximum(lengths, 1.0)

    expected = np.empty((1 + _SHAPES, 1 + _SHAPES))
    expected[0] = count - u.shape[1], *diagonal.sum(axis=0)
    expected[1:, 0] = (per_length * diagonal).sum(axis=0)
    expected[1:, 1:] = np.einsum("gc,gchd->cd", per_length, survives**2)
    observed = np.append(squares, (per_length * r_shapes**2).sum(axis=0))

    # A fit to one expiry absorbs all three shapes. Guess that each is as large as what is left
    # of the noise that neighbours share, and let the data overrule that where they can.
    trust = _GUESS_WEIGHT * count / len(smiles)
    expected[1:, 1:] += trust * np.eye(_SHAPES)
    observed[1:] += trust * max(shared / count, 0.0)

    white, *shaped = nnls(expected, observed)[0]
    few = len(smiles) / max(len(smiles) - 1, 1)
    return white * leverage + few * u_shapes.mT @ (np.array(shaped)[:, None] * u_shapes)


def _shapes(nodes: Quotes) -> Floats:
    """Level, tilt and bend in each expiry: orthogonal, of mean square 1, times the weights' roots.

    An expiry with too few strikes has zeros for the later ones.
    """

    def mean(values: Floats) -> Floats:
        sums = (np.bincount(nodes.maturity_index, nodes.weight * x) for x in (values, 1.0))
        return np.divide(*sums)[nodes.maturity_index]

    def unit(values: Floats) -> Floats:
        size = np.sqrt(mean(values**2))
        return np.divide(values, size, out=np.zeros(size.size), where=size > 1e-7)

    tilt = unit(nodes.log_strike - mean(nodes.log_strike))
    bend = unit(tilt**2 - mean(tilt**2) - tilt * mean(tilt**3))
    return np.column_stack([np.ones(tilt.size), tilt, bend]) * np.sqrt(nodes.weight)[:, None]
