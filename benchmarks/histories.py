"""A model's history as the flows make it, but in memory, and what can be measured on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np

from ..engine import Fit, Quotes, risk
from ..engine.analytics.measures import variances
from ..engine.calibration.bands import MEASURES, risk_bands, widened
from ..engine.calibration.fitter import Fitter
from ..engine.calibration.options import ClockKind, Options
from ..engine.calibration.regularisation import Regularised, Yesterday, regularise
from ..engine.calibration.search import search_basins
from ..engine.clock import moved_on
from ..engine.implied.surface.fitting import fit_surface
from ..engine.implied.surface.month import term_figures
from ..engine.implied.surface.posterior import noisy_smiles
from ..engine.model import FourierModel, Model
from ..engine.numerics.arrays import Bools, Floats
from ..market.measures.figures import told_figures


class Searched:
    """One day's search, which every history over that day shares."""

    def __init__(
        self,
        model: type[Model],
        surface: Quotes,
        clock: ClockKind = "calendar",
        day: date = date.min,
    ) -> None:
        self.fitter, self.day = Fitter(model, surface, Options(clock=clock)), day
        self.best, self._basins = search_basins(self.fitter)

    def bands(self, model: Model) -> Floats:
        """The bands that the flows would store with `model`."""
        bands, market = self._bands_and_market
        return widened(bands, risk(cast(FourierModel, model)), market)

    @cached_property
    def _bands_and_market(self) -> tuple[Floats, float]:
        quotes = self.fitter.quotes
        smiles = noisy_smiles(quotes, quotes.atm_vols)
        told, _ = told_figures(term_figures(fit_surface(quotes), smiles, 30 / 365), smiles)
        market = told.get("crash_probability", np.nan)
        return risk_bands(self.fitter, self.best.model, self._basins), market


@dataclass(frozen=True)
class FittedDays:
    days: Sequence[Searched]
    results: list[Regularised]

    @classmethod
    def over(cls, days: Sequence[Searched]) -> "FittedDays":
        results = [Regularised(days[0].best, days[0].best, False)]
        for before, day in pairwise(days):
            last, elapsed = results[-1].fit, (day.day - before.day).days / 365
            yesterday = Yesterday(moved_on(last.model, elapsed), last.quotes.front_vol)
            results.append(regularise(day.fitter, day.best, yesterday))
        return cls(days, results)

    @property
    def fits(self) -> list[Fit]:
        return [result.fit for result in self.results]

    @property
    def is_quiet(self) -> Bools:
        """Whether the 30-day vol moved by less than a point, for each day but the first."""
        return np.abs(np.diff([fit.quotes.front_vol for fit in self.fits])) < 0.01

    def errors(self) -> tuple[Floats, Floats]:
        """The vol errors of the stored fits, and those of the best fits."""
        stored, best = np.array([(r.fit.iv_rmse, r.best.iv_rmse) for r in self.results]).T
        return stored, best

    def next_day_ratio(self) -> float:
        """The mean next day's error, over that of a history of each day's best fit."""
        pairs = zip(self.days[1:], self.results, strict=False)
        free = [day.fitter.solve_vol_level(before.best.model).iv_rmse for day, before in pairs]
        return float(np.mean([r.next_day_iv_rmse for r in self.results[1:]]) / np.mean(free))

    def quiet_changes(self, name: str) -> Floats:
        """The quiet days' changes in the log of a parameter."""
        return np.diff(np.log([getattr(fit.model, name) for fit in self.fits]))[self.is_quiet]

    def flips(self) -> int:
        """Quiet days on which the rate of jumps doubles or halves, or their share moves by 0.15."""
        diffusion, jump = np.array([variances(fit.model) for fit in self.fits]).T
        shares = np.diff(jump / (diffusion + jump))[self.is_quiet]
        rates = self.quiet_changes("jump_rate")
        return int(((np.abs(rates) >= np.log(2)) | (np.abs(shares) >= 0.15)).sum())

    def measures(self, day: int) -> tuple[Floats, Floats, Floats]:
        """A day's three risk measures that have bands, and the bands' low and high ends."""
        model = self.results[day].fit.model
        found, (low, high) = risk(model), self.days[day].bands(model)
        return np.array([getattr(found, name) for name in MEASURES]), low, high
