"""How closely each model fits real chains, on the calendar and on the implied clock.

    python -m jumpcal.benchmarks.models

Exits with 1 if a target is missed. It needs the real chains.
"""

import time
from datetime import date

import numpy as np

from ..engine import Bates, DoubleBates, Heston, Merton, Quotes, calibrate
from ..engine.calibration.options import ClockKind
from ..engine.model import Model
from ..engine.pricing.european import model_vols
from ..market.state import quotes_of
from . import samples
from .histories import FittedDays, Searched
from .targets import run, show

Choice = tuple[type[Model], ClockKind]

_DEFAULT: list[Choice] = [(Bates, "calendar"), (Heston, "calendar"), (Merton, "calendar")]
_DESK: list[Choice] = [(Bates, "implied"), (DoubleBates, "implied")]
_LEFT_OUT_DAYS = 5


def compare(title: str, days: dict[date, Quotes], targets: tuple[float, float]) -> None:
    print(f"{title}: {len(days)} days. In vol points, and over plain Bates's")
    most, errors, seconds = dict(zip(_DESK, targets, strict=True)), {}, {}
    for choice in [*_DEFAULT, (DoubleBates, "calendar"), *_DESK]:
        model, clock = choice
        began = time.process_time()
        history = FittedDays.over([Searched(model, each, clock, day) for day, each in days.items()])
        seconds[choice] = time.process_time() - began
        errors[choice] = own = _errors(history, choice)
        show(f"{model.name}, {clock}: mean error", 100 * own["fitted quotes"])
        if choice in _DESK:
            for name, error in own.items():
                limit = most[choice] if name == "fitted quotes" else 1
                show(f"  {name}", error / errors[_DEFAULT[0]][name], most=limit)
            if history.is_quiet.any():
                show("  flips on quiet days", history.flips(), most=0)
            stopped = [fit.at_bound.get("kappa", False) for fit in history.fits]
            if model is Bates:
                show("  days with kappa on a bound", sum(stopped), most=0)
    desk, default = (sum(seconds[choice] for choice in profile) for profile in (_DESK, _DEFAULT))
    show("time of desk's fits over the default's", desk / default, most=4)


def _errors(history: FittedDays, choice: Choice) -> dict[str, float]:
    fits = history.fits[:: -(-len(history.fits) // _LEFT_OUT_DAYS)]
    errors = {
        "fitted quotes": history.errors()[0],
        "left-out strikes": [_left_out_error(fit.quotes, choice) for fit in fits],
        "next day": [result.next_day_iv_rmse for result in history.results[1:]],
    }
    return {name: float(np.mean(each)) for name, each in errors.items() if len(each)}


def _left_out_error(quotes: Quotes, choice: Choice) -> float:
    """The RMS vol error, on the remaining strikes, of a fit to every other strike."""
    fitted, rest = samples.alternate_strikes(quotes)
    model = calibrate(choice[0], fitted, clock=choice[1]).model
    vols = np.nan_to_num(model_vols(model, rest.forward, rest.strike, rest.years))
    return float(np.sqrt(np.mean((vols - rest.vol) ** 2)))


def main() -> None:
    """Run it on every sample that is present."""
    rates = "treasury-par-1990-2024.csv"
    for sample, targets in (
        (samples.real("AAPL 2016", "AAPL", "aapl-2016-01.csv.gz", rates), (0.45, 0.4)),
        (samples.real("SPX 2020-03-20", "SPX", "spx-2020-03-20", rates), (0.45, 0.3)),
        (samples.real("SPX 2026", "SPX", "spx-2026", "treasury-par-2026.csv"), (0.7, 0.45)),
        (samples.spx_2019(), (0.7, 0.45)),
    ):
        if sample:
            days = {each.chain.trade_date: quotes_of(each.fitted) for each in sample.markets()}
            compare(sample.title, days, targets)


if __name__ == "__main__":
    run(main)
