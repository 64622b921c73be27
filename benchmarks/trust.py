"""Whether a stored history is news about the market, and its bands and errors are honest.

    python -m jumpcal.benchmarks.trust

Exits with 1 if a target is missed. The parts on real chains are left out where those are absent.
"""

from dataclasses import replace

import numpy as np

from ..analysis.simulation import CALM, CRISIS, smile_noise
from ..engine import Bates, Heston, Merton, Quotes, Sabr, Svi, calibrate, price, risk
from ..engine.analytics.measures import variances
from ..engine.calibration.bands import MEASURES
from ..engine.model import Model
from ..engine.models import MertonSlice
from ..engine.pricing.european import model_vols
from . import samples
from .histories import FittedDays, Searched
from .targets import run, show
from .thin import thin_days

_TERMS = np.array([12, 25, 40, 60, 90, 135, 180, 270, 365, 545]) / 365
_LATER_STARTS, _SETTLING, _COMPARED = 6, 20, 30
_DRAWS, _BAND_DRAWS = 200, 60
_BY_EXPIRY_DAYS = 120


def bates(title: str, surfaces: list[Quotes], max_spread: float) -> None:
    print(f"{title}, Bates: {len(surfaces)} days")
    history = FittedDays.over([Searched(Bates, surface) for surface in surfaces])
    stored, best = history.errors()
    show("flips on quiet days", history.flips(), most=0)
    show(
        "sd of quiet days' changes in ln jump_rate",
        history.quiet_changes("jump_rate").std(),
        most=max_spread,
    )
    show("mean error above the best, %", 100 * (stored.mean() / best.mean() - 1), most=5)
    show("worst day above the best, points", 100 * (stored - best).max(), most=0.5)
    show("next day's error over the best fits'", history.next_day_ratio(), most=1.03)
    show(
        "regime switches, % of days",
        100 * float(np.mean([r.is_regime_switch for r in history.results])),
    )
    show(
        "on a bound, % of days",
        100 * float(np.mean([any(f.at_bound.values()) for f in history.fits])),
    )
    show("later starts: in each other's bands, % of days", 100 * _agreement(history), least=95)


def _agreement(history: FittedDays) -> float:
    """The share of days on which later-started histories and the whole one share their bands."""
    last, agreed = len(history.days) - _SETTLING, []
    for first in np.linspace(0, last, _LATER_STARTS + 2)[1:-1].astype(int):
        later = FittedDays.over(history.days[first : first + _SETTLING + _COMPARED])
        for day in range(_SETTLING, len(later.days)):
            one, other = history.measures(first + day), later.measures(day)
            pairs = (one, other), (other, one)
            agreed.append(all(((a[0] >= b[1]) & (a[0] <= b[2])).all() for a, b in pairs))
    return float(np.mean(agreed))


def other_models(title: str, surfaces: list[Quotes]) -> None:
    """Show the other models' stability. One fitted by expiry is followed near three months."""
    smiles = [s.take(s.smiles[np.abs(s.maturities - 0.25).argmin()]) for s in surfaces]
    for model, name in (
        (Merton, "jump_rate"),
        (Heston, "xi"),
        (MertonSlice, "jump_rate"),
        (Sabr, "nu"),
        (Svi, "b"),
    ):
        days = smiles[-_BY_EXPIRY_DAYS:] if model.is_per_expiry else surfaces
        history = FittedDays.over([Searched(model, surface) for surface in days])
        stored, best = history.errors()
        print(f"{title}, {model.name}: {len(days)} days")
        if name == "jump_rate":
            show("flips on quiet days", history.flips())
        show(f"sd of quiet days' changes in ln {name}", history.quiet_changes(name).std())
        show("mean error above the best, %", 100 * (stored.mean() / best.mean() - 1))
        show("worst day above the best, points", 100 * (stored - best).max())


def breaks() -> None:
    """How far the stored jumps are from the new truth, as a share of the distance at the start."""
    print("Simulated breaks: what the jumps' variance has left to go on the first day, %")
    random = np.random.default_rng(0)
    for title, after in {
        "a crash": CRISIS,
        "four times the jumps, at the same 30-day vol": replace(CALM, jump_rate=1, v0=0.009),
        "jumps twice as deep": replace(CALM, jump_mean=-0.24),
        "twice the jumps": replace(CALM, jump_rate=0.5),
    }.items():
        days = [Searched(Bates, _noisy(model, random)) for model in [CALM] * 5 + [after]]
        models = CALM, after, FittedDays.over(days).fits[-1].model
        old, new, found = (variances(model)[1] for model in models)
        show(title, 100 * abs((found - new) / (old - new)), most=25)


def band_coverage() -> None:
    print(f"Bands on {_BAND_DRAWS} simulated Bates chains: the truth is inside, %")
    random, truth = np.random.default_rng(0), risk(CALM)
    for model in (Bates, Merton, Heston):
        days = [Searched(model, _noisy(CALM, random)) for _ in range(_BAND_DRAWS)]
        low, high = np.stack([day.bands(day.best.model) for day in days], axis=1)
        for column, name in enumerate(MEASURES):
            is_inside = (low[:, column] <= getattr(truth, name)) & (
                high[:, column] >= getattr(truth, name)
            )
            show(
                f"{model.name}: {name}",
                100 * is_inside.mean(),
                least=90 if model is Bates else None,
            )
            show("  median width", float(np.median(high[:, column] - low[:, column])))


def error_coverage() -> None:
    print(f"1.96 standard errors reach the truth on {_DRAWS} simulated chains: least and most, %")
    random = np.random.default_rng(0)
    smiles = (
        MertonSlice(0.12, 0.8, -0.12, 0.1),
        Sabr(0.18, 0.5, -0.5, 0.9),
        Svi(0.01, 0.2, -0.6, 0.03, 0.1),
    )
    for truth in (CALM, *smiles):
        fits = [calibrate(type(truth), _noisy(truth, random), start=truth) for _ in range(_DRAWS)]
        shares = [
            100
            * float(
                np.mean([abs(f.model.values[name] - x) <= 1.96 * f.std_errors[name] for f in fits])
            )
            for name, x in truth.values.items()
            if not np.isnan(fits[0].std_errors[name])
        ]
        show(truth.name, min(shares), least=85)
        show("", max(shares))


def _noisy(model: Model, random: np.random.Generator) -> Quotes:
    """The model's quotes, with a random level, tilt and bend of 0.1 points in each expiry."""
    years = np.array([[0.25]]) if model.is_per_expiry else _TERMS[:, None]
    strikes = np.exp(2.5 * price(model, 1, 1, years) * np.linspace(-3.5, 1.8, 40))
    noise = np.array([smile_noise(random, 40, 0.001) for _ in years])
    return Quotes.from_vols(1.0, strikes, years, model_vols(model, 1.0, strikes, years) + noise)


def main() -> None:
    """Run every part."""
    breaks()
    band_coverage()
    error_coverage()
    for sample, max_spread in (
        (samples.spx_2019(), 0.15),
        (samples.spx_grid(), 0.1),
        (samples.dax(), 0.1),
    ):
        if sample:
            surfaces = list(sample.quotes())
            bates(sample.title, surfaces, max_spread)
            other_models(sample.title, surfaces)
    if histories := samples.nse(every=5, first=2):  # none of these helped to choose a constant
        thin_days("NSE", histories)


if __name__ == "__main__":
    run(main)
