"""Simulated day records of any size, shaped like real ones. No model is fitted to make them."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from jumpcal.config.profile import Profile
from jumpcal.db.write import days
from jumpcal.db.write.entries import begin_run
from jumpcal.ledger.records import DayRecord, Lineage
from jumpcal.market.fitting.records import FitRecord, ParameterRecord, RiskRecord
from jumpcal.market.records import CheckRecord, CurveRecord, ForwardRecord

DAY = date(2024, 3, 4)

_DIFFUSION = {"v0": 0.02, "kappa": 3.0, "theta": 0.04, "xi": 0.8, "rho": -0.7}
_JUMPS = {"jump_rate": 0.1, "jump_mean": -0.15, "jump_std": 0.2}
PARAMETERS = {
    "bates": _DIFFUSION | _JUMPS,
    "merton": {"sigma": 0.12} | _JUMPS,
    "heston": _DIFFUSION,
    "sabr": {"alpha": 2.0, "beta": 0.5, "rho": -0.6, "nu": 1.5},
}
_SETTINGS = Profile().model_dump(mode="json")
_CHECKS = tuple(
    CheckRecord(f"check_{n}", "warning", n > 0, 3 if n == 0 else 0, {"type": "between", "min": n})
    for n in range(15)
)


def store_day(engine, record):
    """Store it in a run of its own."""
    days.store_day(engine, record, begin_run(engine, record.profile, "simulated"))


def simulated_day(
    day=DAY,
    *,
    expiries=3,
    strikes=5,
    rejected=4,
    models=("bates", "merton", "heston"),
    seed=0,
    **changes,
):
    """A stored day of `expiries * strikes` fitted quotes. `changes` replace its fields."""
    rng = np.random.default_rng([day.toordinal(), seed])
    friday = day + timedelta(11 - day.weekday())
    forwards = tuple(
        _forward(day, friday + timedelta(weeks=n + n * n // 12)) for n in range(expiries)
    )
    fitted = _fitted(forwards, strikes, rng)
    fits = [
        simulated_fit(model, fitted, rng, expiry)
        for model in models
        for expiry in ([f.expiry for f in forwards] if model == "sabr" else [None])
    ]
    symbol = changes.get("symbol", "SIM")
    record = DayRecord(
        symbol=symbol,
        trade_date=day,
        profile="default",
        status="stored",
        reason=None,
        lineage=Lineage(f"{symbol} {day} {seed}", "settings", "start", f"end {seed}"),
        settings=_SETTINGS,
        source="simulated",
        input_id=f"{symbol} {day} {seed}",
        input=rng.bytes(20 * (len(fitted) + rejected)),
        spot=3000.0,
        market_vix=0.2,
        checks=_CHECKS,
        curve=CurveRecord("simulated", day, 0.04, -0.01, 0.01, 1.5, 1e-4, 0.031, 0.035),
        forwards=forwards,
        rejected=_rejected(forwards, rejected, rng),
        fitted=fitted,
        fits=tuple(fits),
    )
    return replace(record, **changes)


def bad_day(day=DAY, status="rejected", reason="too few quotes", seed=1, **changes):
    """A day that ended before any fit."""
    nothing = {"fitted": None, "fits": (), "curve": None, "forwards": ()}
    return simulated_day(day, seed=seed, status=status, reason=reason, **nothing | changes)


def simulated_fit(model, fitted, rng, expiry=None):
    rows = np.flatnonzero(fitted["expiry"] == expiry) if expiry else np.arange(len(fitted))
    errors = rng.normal(0, 0.03 / len(PARAMETERS[model]), len(rows))
    return FitRecord(
        model,
        expiry,
        "converged",
        n_quotes=len(rows),
        iv_rmse=float(np.sqrt(np.mean(errors**2))),
        best_iv_rmse=0.003,
        price_rmse=0.5,
        within_spread=0.4,
        next_day_iv_rmse=rng.uniform(0.005, 0.01),
        evaluations=12,
        seconds=0.1,
        parameters=tuple(
            ParameterRecord(name, value * rng.lognormal(0, 0.1), rng.uniform(0, 0.1), False, -9, 9)
            for name, value in PARAMETERS[model].items()
        ),
        risk=None if expiry else RiskRecord(*rng.uniform(0, 1, 10)),
        rows=rows,
        model_iv=fitted["market_iv"].to_numpy()[rows] + errors,
        model_price=fitted["market_price"].to_numpy()[rows] + 100 * errors,
    )


def _forward(day, expiry):
    years = (expiry - day).days / 365
    return ForwardRecord(
        expiry, years, 3000 * np.exp(0.02 * years), np.exp(-0.03 * years), "parity"
    )


def _fitted(forwards, strikes, rng):
    count = len(forwards) * strikes
    shared = {
        name: np.repeat([getattr(forward, name) for forward in forwards], strikes)
        for name in ("expiry", "years", "forward", "discount")
    }
    strike = np.tile(np.linspace(2100, 3500, strikes).round(), len(forwards))
    quotes = _quotes(count, rng)
    return pd.DataFrame(
        shared
        | quotes
        | {
            "strike": strike,
            "is_call": strike > shared["forward"],
            "market_price": (quotes["bid"] + quotes["ask"]) / 2,
            "market_iv": rng.uniform(0.1, 0.4, count),
        }
    )


def _rejected(forwards, count, rng):
    return pd.DataFrame(
        _quotes(count, rng)
        | {
            "line": np.arange(count) + 2,
            "expiry": np.sort(rng.choice([forward.expiry for forward in forwards], count)),
            "strike": 5.0 * rng.integers(200, 800, count),
            "is_call": rng.random(count) < 0.5,
            "reason": rng.choice(["in_the_money", "no_bid", "far_wing", "too_short"], count),
        }
    )


def _quotes(count, rng):
    bid = rng.uniform(1, 300, count).round(1)
    return {"bid": bid, "ask": bid + rng.uniform(0.1, 2, count).round(1)}
