"""One local solve: a model, the quotes, a start, and perhaps a prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np

from ..model import Constraint, Model, SmileModel, is_whole_process
from ..numerics.arrays import Bools, Floats
from ..quotes import Quotes
from .clock_space import ClockSpace
from .fit import Fit, M
from .optimizers import OPTIMIZERS
from .options import Options
from .residuals import Residuals
from .space import Space
from .uncertainty import LEAST_ERROR

TOLERANCE = 1e-7
"""A solve ends when a step lowers the squared error by less than this share of it."""

_LEVEL_TOLERANCE = 1e-4  # enough for the error alone; a looser solve is only a first look
_SLACK = 1e-6  # a constraint missed by less is met
_WEIGHTS = (3.0, 100.0, 3e3, 1e5)  # a constraint's weight, in units of the error
_MAX_REFINEMENTS = 4


@dataclass(frozen=True)
class Prior:
    """Adds the penalty `(strength * |z - z of centre|)^2`. Vol levels move freely."""

    centre: Model
    strength: float
    limits: tuple[Floats, Floats] | None = None
    """Bounds on `z` that are narrower than the fitter's."""
    constraint: Constraint | None = None
    weights: Floats | None = None
    """On each coordinate's strength, in place of 1 for a parameter and 0 for the rest."""


class Fitter(Generic[M]):
    """Fits one type of model to `quotes`. `shorter` are its fits to earlier expiries."""

    def __init__(
        self, model_type: type[M], quotes: Quotes, options: Options, shorter: Sequence[Fit] = ()
    ) -> None:
        self.model_type = model_type
        self.quotes = quotes
        self.options = options
        self.shorter = shorter
        self.space = _space(model_type, options, quotes)
        self.other_evaluations = 0
        """Those that were made on its behalf, on a sample."""
        self._constraints = model_type.constraints(
            quotes, [(fit.model, fit.quotes) for fit in shorter]
        )
        if options.pin_atm:
            self._constraints.append(_pinned_at_the_money(quotes))

    @property
    def evaluations(self) -> int:
        return self._residuals.evaluations + self.other_evaluations

    @cached_property
    def _residuals(self) -> Residuals:
        return Residuals(self.space, self.quotes, self.options)

    def solve(
        self, start: Model, prior: Prior | None = None, tolerance: float = TOLERANCE
    ) -> Fit[M]:
        """The nearest minimum to `start`."""
        return self._solve(start, prior, tolerance, np.ones(self.space.lower.size, bool))

    def solve_vol_level(self, start: Model) -> Fit[M]:
        """The fit from `start` in which only the vol level moves."""
        return self._solve(start, None, _LEVEL_TOLERANCE, self.space.is_level)

    def score(self, model: Model) -> Fit[M]:
        """The errors of `model` with no solve, once it is moved within the bounds."""
        return self._solve(model, None, TOLERANCE, np.zeros(self.space.lower.size, bool))

    def vol_change(self, model: Model, fit: Fit) -> float:
        """The root mean square of `model`'s vols less `fit`'s. It prices the stand-in alone."""
        linear = self._residuals.begin(self.space.z(model))
        return float(np.linalg.norm(linear.nodes.root_weight * (linear.vols - fit._linear.vols)))

    def distance(self, model: Model, other: Model) -> float:
        """How far apart two models are, as the penalty measures it."""
        return float(
            np.linalg.norm((self.space.z(model) - self.space.z(other))[self.space.is_penalised])
        )

    def _solve(self, start: Model, prior: Prior | None, tolerance: float, moves: Bools) -> Fit[M]:
        residuals, z = self._residuals, self.space.z(start)
        z = np.clip(z, *prior.limits) if prior and prior.limits else z
        residuals.begin(z)
        is_constrained = bool(self._constraints_under(prior)) and moves.all()
        weights = list(_WEIGHTS) if is_constrained else [0.0]
        refinements = _MAX_REFINEMENTS if tolerance <= _LEVEL_TOLERANCE else 0
        while True:
            weight = weights[0] and weights[0] * max(residuals.at(z).error, LEAST_ERROR)
            z, converged = self._descend(z, moves, prior, weight, tolerance)
            is_feasible = not is_constrained or (
                self._violations(residuals.at(z).model, prior)[0].min(initial=0) > -_SLACK
            )
            if not is_feasible and len(weights) > 1:
                weights.pop(0)
            elif refinements and residuals.refine(z):
                refinements -= 1
            else:
                return residuals.fit(z, bool(converged and is_feasible))

    def _descend(
        self, start: Floats, moves: Bools, prior: Prior | None, weight: float, tolerance: float
    ) -> tuple[Floats, bool]:
        """Run the optimiser once, over the coordinates that `moves` marks."""
        if not moves.any():
            return start, True
        space, z = self.space, start.copy()
        kept = np.ix_(*[np.append(moves, True)] * 2)
        held = space.is_penalised if prior is None or prior.weights is None else prior.weights
        strength = held * (prior.strength if prior else 0.0)
        centre = space.z(prior.centre) if prior else start
        penalty = np.vstack([np.diag(strength), strength])

        def gram(moved: Floats) -> Floats:
            z[moves] = moved
            trial = self._residuals.at(z)
            rows, penalties = trial.rows, trial.penalties
            extra = [_in_errors(penalties, rows)] if penalties.size else []
            if weight:
                missed = weight * self._violations(trial.model, prior)
                extra.append(np.vstack([space.derivatives(missed, trial.model), missed[0]]))
            products = sum((each @ each.T for each in extra), rows @ rows.T)
            slopes = np.append(space.slopes(z), 1.0)
            penalty[-1] = strength * (z - centre)
            return (products * slopes * slopes[:, None] + penalty @ penalty.T)[kept]

        optimize = OPTIMIZERS[self.options.optimizer]
        lower, upper = (prior and prior.limits) or (space.lower, space.upper)
        end, converged = optimize(gram, start[moves], lower[moves], upper[moves], tolerance)
        z[moves] = end
        return z, converged

    def _constraints_under(self, prior: Prior | None) -> list[Constraint]:
        return self._constraints + ([prior.constraint] if prior and prior.constraint else [])

    def _violations(self, model: Model, prior: Prior | None) -> Floats:
        """The columns of the constraints that `model` breaks."""
        rows = np.hstack([constraint(model) for constraint in self._constraints_under(prior)])
        return rows[:, rows[0] < 0]


def _space(model_type: type[Model], options: Options, quotes: Quotes) -> Space:
    if options.clock == "implied" and is_whole_process(model_type):
        return ClockSpace(model_type, options.bounds, options.fixed, quotes)
    return Space(model_type, options.bounds, options.fixed)


def _in_errors(penalties: Floats, rows: Floats) -> Floats:
    """`penalties` times the error of `rows`. Both have derivatives first and residuals last."""
    error = np.hypot(np.linalg.norm(rows[-1]), LEAST_ERROR)
    scaled = error * penalties
    scaled[:-1] += np.outer(rows[:-1] @ rows[-1] / error, penalties[-1])
    return scaled


def _pinned_at_the_money(quotes: Quotes) -> Constraint:
    """The model must match the quote nearest to the forward."""
    quote = quotes.take(np.argsort(np.abs(quotes.log_strike))[:1])

    def both_ways(model: Model) -> Floats:
        if not isinstance(model, SmileModel):
            raise ValueError(f"{model.name} has no formula for its vols, so none can be pinned.")
        rows = model.vols(quote.forward, quote.strike, quote.years)
        rows[0] -= quote.vol
        return np.hstack([rows, -rows])

    return both_ways
