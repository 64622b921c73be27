"""What a solve minimises at each point, and the fit at its last."""

from functools import cached_property

import numpy as np

from ..model import SmileModel
from ..numerics.arrays import Floats
from ..quotes import Quotes
from .condensing import condensed
from .evaluator import Evaluator
from .fit import Fit
from .objective import RESIDUALS
from .options import Options
from .space import Space
from .uncertainty import Linearised


class Residuals:
    """The residuals of a fit. Steps use the condensed quotes, if their minimum is the same."""

    def __init__(self, space: Space, quotes: Quotes, options: Options) -> None:
        self._space, self._quotes, self._options = space, quotes, options
        is_plain = (options.objective, options.method) == ("iv", "lewis")
        may_condense = is_plain and not issubclass(space.model_type, SmileModel)
        self._stepped, self._remainder = condensed(quotes) if may_condense else (quotes, 0.0)
        self._evaluate = Evaluator(self._stepped, options.method)
        self._last: tuple[bytes, Linearised] | None = None
        self._first: tuple[bytes, Linearised, Evaluator] | None = None  # solves often share a start
        self.evaluations = 0

    def begin(self, z: Floats) -> Linearised:
        """Forget earlier steps, so that a solve's result depends on its start alone."""
        if not (self._first and self._first[0] == z.tobytes()):
            self._evaluate.reset()
            self._last = None
            self._first = z.tobytes(), self.at(z), self._evaluate.copy()
        key, trial, evaluator = self._first
        self._last, self._evaluate = (key, trial), evaluator.copy()
        return trial

    def at(self, z: Floats) -> Linearised:
        if self._last and self._last[0] == z.tobytes():
            return self._last[1]
        self.evaluations += 1
        model, quotes = self._space.model(z), self._stepped
        vols = self._evaluate(model)
        residuals, per_vol = _weighted(quotes, self._options, vols[0])
        rows = np.zeros((z.size + 1, len(quotes) + 1))
        rows[:-1, :-1] = per_vol * self._space.derivatives(vols, model, quotes.years)
        rows[-1, :-1], rows[-1, -1] = residuals, self._remainder
        trial = Linearised(model, quotes, vols[0], rows, per_vol, self._space.penalties(z))
        self._last = z.tobytes(), trial
        return trial

    def refine(self, z: Floats) -> bool:
        """If the integration at `z` is too rough, make it finer and say so."""
        if is_rough := self._evaluate.refine(self.at(z).model):
            self._last = None
        return is_rough

    def fit(self, z: Floats, converged: bool) -> Fit:
        """The `Fit` at `z`, scored on every quote."""
        trial, quotes = self.at(z), self._quotes
        is_whole = self._stepped is quotes
        vols = trial.vols if is_whole else self._whole.vols_like(self._evaluate)
        residuals, _ = _weighted(quotes, self._options, vols)
        return Fit(
            model=trial.model,
            iv_rmse=float(np.linalg.norm(quotes.root_weight * (vols - quotes.vol))),
            converged=converged,
            evaluations=self.evaluations,
            vols=vols,
            surface=quotes,
            _space=self._space,
            _residuals=residuals,
            _linear=trial,
        )

    @cached_property
    def _whole(self) -> Evaluator:
        return Evaluator(self._quotes, "lewis")


def _weighted(quotes: Quotes, options: Options, vols: Floats) -> tuple[Floats, Floats]:
    residuals, by_vol = RESIDUALS[options.objective](quotes, vols)
    return quotes.root_weight * residuals, quotes.root_weight * by_vol
