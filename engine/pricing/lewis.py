"""Lewis's formula (2001), less the same integral for Black's model.

With `k = ln(K/F)`, `phi(u) = E[(S/F)^(1/2 + iu)]` and `b` the scaled time value of `black`,

    b(k) = b_Black(k) - 1/pi * integral over u > 0 of Re[exp(-iuk) (phi - phi_Black)] / (u^2 + 1/4)

for any Black variance. The difference has no pole at `u = i/2`, and is small where the variance
is near the model's. Derivatives by the parameters come from the same integral over
`phi * d ln phi`. `filon` integrates panel by panel; this module chooses the panels.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..model import FourierModel
from ..numerics.arrays import Complexes, Floats, Ints, kernel, vector_kernel
from ..numerics.elementary import complex_exp
from . import filon
from .black_vectors import time_values

PRECISE = 1e-12
"""The error in `b` allowed to each panel of a price. The estimate overstates it."""

_MAX_PANELS = 20_000  # for one maturity


@dataclass(frozen=True, eq=False)
class Grid:
    """Panels in `u` for each of some maturities, ordered by maturity and then by `u`."""

    years: Floats
    variance: Floats
    """Black's total variance for each maturity."""
    owner: Ints
    """Each panel's maturity, as an index."""
    lower: Floats
    upper: Floats
    phase: Floats

    @classmethod
    def standard(cls, years: Floats, variance: Floats) -> Self:
        """Panels that suit the parameters which markets show, at this at-the-money variance."""
        reach = 150 / np.sqrt(variance)
        edges = np.geomspace(np.minimum(2.0, reach / 300), reach, 9, axis=1)
        return cls._between(years, variance, edges)

    @classmethod
    def adapted(cls, model: FourierModel, years: Floats, tolerance: Floats) -> Self:
        """Panels split until each one's error under `model` is within its maturity's tolerance."""
        at_zero = model.exponent(np.full(years.size, 0.5 + 0j), years).real
        edges = np.tile(3.0 ** np.arange(27), (years.size, 1))  # beyond these lies under 1e-12
        trial = cls._between(years, np.maximum(-8 * at_zero, 0.0), edges)
        kept = []
        while trial.owner.size:
            trial, size, error = trial._measured(model)
            is_needed = size > 0.01 * tolerance[trial.owner]
            is_rough = is_needed & (error > tolerance[trial.owner])
            kept.append(trial._panels()[:, is_needed & ~is_rough])
            if is_rough.any() and np.bincount(trial.owner[is_rough]).max() > _MAX_PANELS:
                raise ValueError(f"{model} has too little diffusion to be priced by integration.")
            owner, lower, upper, phase = trial._panels()[:, is_rough]
            cut = np.where(lower > 0, np.sqrt(lower * upper), upper / 3)
            trial = trial._with(np.hstack([[owner, lower, cut, phase], [owner, cut, upper, phase]]))
        panels = np.hstack(kept)
        return trial._with(panels[:, np.lexsort((panels[1], panels[0]))])

    def integrands(self, log_moment: Complexes) -> Floats:
        """For each row of a model's `log_moment` at the nodes, real and imaginary parts in turn."""
        return _integrands(log_moment, self._factor, self._black).view(np.float64)

    def errors(self, integrand: Floats) -> Floats:
        """An estimate of each maturity's error in `b`, from its panels and from beyond the last."""
        return _errors(_coefficients(integrand), self.owner, self.years.size)

    def time_values(self, integrand: Floats, log_strike: Floats, maturity_index: Ints) -> Floats:
        """`b` alone, at strikes that are used once."""
        order, cuts = self.groups(maturity_index)
        panels = self.middle, self.half, self.phase
        values = np.empty(order.size)
        values[order] = _integrals(log_strike[order], cuts, *panels, _coefficients(integrand))
        return values + self.black_time_values(log_strike, maturity_index)

    def black_time_values(self, log_strike: Floats, maturity_index: Ints) -> Floats:
        return time_values(np.abs(log_strike), np.sqrt(self.variance)[maturity_index])

    def groups(self, maturity_index: Ints) -> tuple[Ints, Ints]:
        """An order of strikes by maturity, and where each maturity's strikes and panels start."""
        order, places = np.argsort(maturity_index, kind="stable"), np.arange(self.years.size + 1)
        return order, np.array(
            [np.searchsorted(x, places) for x in (maturity_index[order], self.owner)]
        )

    @cached_property
    def nodes(self) -> tuple[Complexes, Floats]:
        """The arguments of `log_moment`."""
        return 0.5 + 1j * self._u.ravel(), np.repeat(self.years[self.owner], filon.ORDER)

    @cached_property
    def middle(self) -> Floats:
        return 0.5 * (self.upper + self.lower)

    @cached_property
    def half(self) -> Floats:
        return 0.5 * (self.upper - self.lower)

    @cached_property
    def _u(self) -> Floats:
        return self.middle[:, None] + self.half[:, None] * filon.NODES

    @cached_property
    def _factor(self) -> Complexes:
        unwind = np.exp(-1j * (self.phase * self.half)[:, None] * filon.NODES)
        return (-self.half[:, None] / np.pi / (self._u**2 + 0.25) * unwind).ravel()

    @cached_property
    def _black(self) -> Floats:
        exponent = -0.5 * self.variance[self.owner, None] * (self._u**2 + 0.25)
        return np.where(exponent > -100, np.exp(exponent), 0.0).ravel()

    @classmethod
    def _between(cls, years: Floats, variance: Floats, upper: Floats) -> Self:
        """Panels from 0 through each maturity's row of `upper` edges."""
        lower = np.hstack([np.zeros((years.size, 1)), upper[:, :-1]]).ravel()
        owner = np.repeat(np.arange(years.size), upper.shape[1])
        return cls(years, variance, owner, lower, upper.ravel(), np.zeros(lower.size))

    def _panels(self) -> Floats:
        return np.array([self.owner, self.lower, self.upper, self.phase], float)

    def _with(self, panels: Floats) -> Self:
        owner, lower, upper, phase = np.ascontiguousarray(panels)
        return type(self)(self.years, self.variance, owner.astype(np.int64), lower, upper, phase)

    def _measured(self, model: FourierModel) -> tuple[Self, Floats, Floats]:
        """The same panels turning with `model`, and each one's size and error."""
        log_moment = model.exponent(*self.nodes)[None]
        values = log_moment.reshape(-1, filon.ORDER)
        series = values @ filon.TO_LEGENDRE
        is_past_black = self._black[:: filon.ORDER] < 1e-14
        phase = np.where(is_past_black, series[:, 1].imag / self.half, 0.0)
        grid = self._with(np.vstack([self._panels()[:3], phase]))
        size, error = _size_and_error(_coefficients(grid.integrands(log_moment)[0]))

        # Jumps of nearly one size make `phi` a comb, whose teeth can hide between the nodes.
        # Its logarithm is then a plain wave, which cannot.
        ripple = np.abs(series[:, -4:].real).sum(axis=1)
        peak = np.exp(np.minimum(values.real.max(axis=1) + 4 * ripple, 0.0))
        hidden = np.where(ripple > 0.5, peak * self.half / (self.lower**2 + 0.25), 0.0)
        return grid, size + hidden, error + hidden


class Quadrature:
    """Fixed strikes on a fixed grid. Making it does the work that no parameter changes."""

    def __init__(self, grid: Grid, log_strike: Floats, maturity_index: Ints) -> None:
        self.grid = grid
        order, cuts = grid.groups(maturity_index)
        self._places = np.argsort(order) if (np.diff(order) < 0).any() else None
        self._first, self._last = (cuts[1, maturity_index[order] + end] for end in (0, 1))
        weights = _weights(log_strike[order], cuts, grid.middle, grid.half, grid.phase)
        self._weights = (weights.reshape(-1, filon.WIDTH) @ filon.TO_COEFFICIENTS.T).ravel()
        self._black = grid.black_time_values(log_strike, maturity_index)

    def time_values(self, integrands: Floats) -> Floats:
        """`b` in row 0, then its derivatives."""
        rows = filon.integrate(self._weights, integrands, self._first, self._last)
        rows = rows if self._places is None else rows.take(self._places, axis=1)
        rows[0] += self._black
        return rows


def lewis_time_values(model: FourierModel, log_strike: Floats, years: float) -> Floats:
    """`b` at one maturity, to about 1e-12."""
    grid = Grid.adapted(model, np.array([years]), np.array([PRECISE]))
    only = np.zeros(log_strike.size, np.int64)
    if not grid.owner.size:
        return grid.black_time_values(log_strike, only)
    return grid.time_values(grid.integrands(model.exponent(*grid.nodes)[None])[0], log_strike, only)


def _coefficients(integrand: Floats) -> Floats:
    return (integrand.reshape(-1, filon.WIDTH) @ filon.TO_COEFFICIENTS).ravel()


@kernel
def _weights(k: Floats, cuts: Ints, middle: Floats, half: Floats, phase: Floats) -> Floats:
    sizes = (cuts[0, 1:] - cuts[0, :-1]) * (cuts[1, 1:] - cuts[1, :-1]) * filon.WIDTH
    tables, first = np.empty(sizes.sum()), 0
    for m in range(sizes.size):
        own, panels = k[cuts[0, m] : cuts[0, m + 1]], slice(cuts[1, m], cuts[1, m + 1])
        table = tables[first : first + sizes[m]].reshape(own.size, half[panels].size * filon.WIDTH)
        filon.weights(own, middle[panels], half[panels], phase[panels], table)
        first += sizes[m]
    return tables


@kernel
def _integrals(
    k: Floats, cuts: Ints, middle: Floats, half: Floats, phase: Floats, coefficients: Floats
) -> Floats:
    result = np.zeros(k.size)
    for m in range(cuts.shape[1] - 1):
        own, panels = slice(cuts[0, m], cuts[0, m + 1]), slice(cuts[1, m], cuts[1, m + 1])
        its = coefficients[cuts[1, m] * filon.WIDTH :]
        filon.integrate_once(k[own], middle[panels], half[panels], phase[panels], its, result[own])
    return result


@kernel
def _size_and_error(coefficients: Floats) -> tuple[Floats, Floats]:
    """A bound on each panel's integral, and the part of it in the last two polynomials."""
    size = np.zeros(coefficients.size // filon.WIDTH)
    error = np.zeros(size.size)
    for panel in range(size.size):
        for place in range(filon.WIDTH):
            term = abs(coefficients[panel * filon.WIDTH + place])
            size[panel] += term
            if place % filon.ORDER >= filon.ORDER - 2:
                error[panel] += 0.1 * term
    return size, error


@kernel
def _errors(coefficients: Floats, owner: Ints, maturities: int) -> Floats:
    size, error = _size_and_error(coefficients)
    total = np.zeros(maturities)
    for panel in range(owner.size):
        total[owner[panel]] += error[panel]
        if panel == owner.size - 1 or owner[panel + 1] != owner[panel]:
            # Past the last panel the integrand falls at least as fast as it did into it.
            fall = min(float(size[panel]) / max(float(size[panel - 1]), 1e-300), 1.0)
            total[owner[panel]] += size[panel] * fall**2
    return total


@vector_kernel
def _integrands(log_moment: Complexes, factor: Complexes, black: Floats) -> Complexes:
    values = np.empty_like(log_moment)
    phi = np.empty_like(factor)
    for i in range(factor.size):
        phi[i] = complex_exp(log_moment[0, i]) * factor[i]
        values[0, i] = phi[i] - black[i] * factor[i]
    for row in range(1, len(log_moment)):
        for i in range(factor.size):
            values[row, i] = phi[i] * log_moment[row, i]
    return values
