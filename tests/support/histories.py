"""Simulated histories whose quotes, fits and risk measures agree, priced by the engine."""

from dataclasses import asdict, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

import numpy as np
import pandas as pd
from sqlalchemy import select

from jumpcal.analysis.simulation import CALM, CRISIS
from jumpcal.config.calendars import sessions
from jumpcal.db.schema import alerts, day_results
from jumpcal.engine import Heston, Sabr, implied_vol, price, risk
from jumpcal.engine.pricing.black import black_price
from jumpcal.market.alerts.records import Alert
from jumpcal.market.context.records import Context, Earnings
from jumpcal.market.fitting.records import (
    BandsRecord,
    FitRecord,
    GapRecord,
    ParameterRecord,
    RiskRecord,
)
from jumpcal.market.records import ForwardRecord
from jumpcal.market.smiles import otm_delta
from jumpcal.market.state import MarketState
from jumpcal.market.surface import surface_record

from .records import simulated_day, store_day

DAYS = sessions("XNYS", date(2024, 1, 2), date(2024, 2, 28))
EVENT = DAYS[20]
RATE, CARRY = 0.04, 0.025


def store_all(engine, records):
    for record in records:
        store_day(engine, record)
    return records


def store_alerts(engine, day, *texts):
    """On a stored day of SIM, each larger than the one before."""
    with engine.begin() as connection:
        result_id = connection.scalar(select(day_results.c.result_id).filter_by(trade_date=day))
        same = {"result_id": result_id, "measure": "spot", "since": day, "value": 1, "change": 1}
        rows = [
            same | {"alert_no": no, "score": 5 + no, "text": f"SIM {day}: {text}"}
            for no, text in enumerate(texts)
        ]
        connection.execute(alerts.insert(), rows)


def doubted(day, is_identified=True):
    """The day, with its first fit a regime switch whose bands reach half its measures each way."""
    fit, *others = day.fits
    bands = {
        f"{name}_{end}": factor * getattr(fit.risk, name)
        for name in ("total_vol", "jump_share", "crash_probability")
        for end, factor in (("low", 0.5), ("high", 1.5))
    }
    fit = replace(
        fit, bands=BandsRecord(**bands), is_regime_switch=True, is_identified=is_identified
    )
    return replace(day, fits=(fit, *others))


def with_clock(day, move=0.05):
    """The day, with its first fit on a clock whose second gap is fast and holds `move`."""
    fit, *others = day.fits
    dates = [None, *(term.expiry for term in day.forwards)]
    gaps = tuple(
        GapRecord(dates[n], term.expiry, term.years, 1.0 + (n == 1), move * (n == 1))
        for n, term in enumerate(day.forwards)
    )
    return replace(day, fits=(replace(fit, gaps=gaps), *others))


def unfitted(day):
    """The day, with its first fit skipped and no other."""
    skipped = FitRecord(day.fits[0].model, None, "skipped", reason="too few quotes")
    return replace(day, fits=(skipped,))


def in_context(day, is_stale=False, **figures):
    """The day as this release stores it, with these fields of its `Context`."""
    measures = day.surface.measures
    plain = {
        "ex_earnings_vol_30d": measures.atm_vol_30d,
        "ex_earnings_vol_30d_error": measures.atm_vol_30d_error,
    }
    moment = datetime.combine(day.trade_date - timedelta(is_stale), time(21), UTC)
    return replace(day, quoted_at=moment, is_stale=is_stale, context=Context(**plain | figures))


def with_measures(day, **measures):
    surface = day.surface
    return replace(day, surface=replace(surface, measures=replace(surface.measures, **measures)))


@cache
def stock_days():
    """A stock's first five days: the second is stale, and the fourth has a 5-for-1 split."""
    spots, returns = (4000.0, 4000.0, 4040.0, 816.0, 800.0), (None, None, None, 0.01, -0.02)
    return [
        in_context(
            priced_day(day, spot=spot),
            is_stale=at == 1,
            spot_return=move,
            split_ratio=5.0 if at == 3 else None,
        )
        for at, (day, spot, move) in enumerate(zip(DAYS, spots, returns, strict=False))
    ]


def eventful_day(day):
    """It has an alert, and earnings with an implied move within a week."""
    alert = Alert("spot", None, day - timedelta(1), 4000, -400, -9, f"SIM {day}: the spot fell.")
    earnings = Earnings(day + timedelta(3), day + timedelta(10), "inferred", 0.05, 0.004)
    record = with_clock(priced_day(day, tenors=(3, 10, 31, 91, 365)))
    return replace(in_context(record, earnings=(earnings,)), alerts=(alert,))


@cache
def crisis():
    """Twenty calm days, then twenty of crisis."""
    rng = np.random.default_rng(0)
    returns = rng.normal(0, 0.01, len(DAYS)) - 0.11 * (np.array(DAYS) == EVENT)
    records = []
    for day, spot in zip(DAYS, 4000 * np.exp(np.cumsum(returns)), strict=True):
        regime = CALM if day < EVENT else CRISIS
        moved = {name: regime.values[name] * rng.lognormal(0, 0.1) for name in ("v0", "jump_rate")}
        reach = (-0.4, 0.2) if day < EVENT else (-0.8, 0.5)
        records.append(priced_day(day, replace(regime, **moved), spot, log_strikes=reach))
    return records


def priced_day(
    day=DAYS[0],
    truth=CALM,
    spot=4000.0,
    *,
    tenors=(10, 31, 91, 365),
    strikes=9,
    log_strikes=(-0.4, 0.2),
):
    """A day whose market is `truth`, beside Heston without its jumps and a SABR for each expiry.

    `log_strikes` are the outermost at one year.
    """
    forwards = tuple(_forward(day, tenor, spot) for tenor in tenors)
    quotes = pd.DataFrame(
        asdict(term) | {"strike": round(term.forward * np.exp(x * term.years**0.5), 1)}
        for term in forwards
        for x in np.linspace(*log_strikes, strikes)
    )
    quotes["is_call"] = quotes["strike"] >= quotes["forward"]
    vols = _vols(truth, quotes)
    quotes = quotes.assign(
        market_iv=vols,
        market_price=_prices(vols, quotes),
        bid=_prices(vols - 0.004, quotes),
        ask=2 * _prices(vols, quotes) - _prices(vols - 0.004, quotes),
        half_spread=_prices(vols, quotes) - _prices(vols - 0.004, quotes),
    )
    heston = Heston(**{name: truth.values[name] for name in Heston.parameters()})
    sabr = Sabr(alpha=(1.3 * truth.v0 * spot) ** 0.5, beta=0.5, rho=-0.7, nu=1.1)
    fits = [_fit(model, quotes, None) for model in (truth, heston)]
    fits += [_fit(sabr, quotes[quotes["expiry"] == term.expiry], term.expiry) for term in forwards]
    vix = 1.02 * fits[0].risk.total_vol
    table = {name: quotes[name].to_numpy() for name in quotes}
    table |= {"line": quotes.index.to_numpy(), "delta": otm_delta(table)}
    market = MarketState(None, table, market_vix=vix, sound=table, stored_quotes=quotes)
    return simulated_day(
        day,
        spot=spot,
        market_vix=vix,
        forwards=forwards,
        fitted=quotes,
        fits=tuple(fits),
        surface=surface_record(market, is_volatility=False),
    )


def _forward(day, tenor, spot):
    years = tenor / 365
    forward, discount = spot * np.exp(CARRY * years), np.exp(-RATE * years)
    return ForwardRecord(day + timedelta(tenor), years, forward, discount, "parity")


def _fit(model, quotes, expiry):
    vols = _vols(model, quotes)
    error = float(np.sqrt(np.mean((vols - quotes["market_iv"]) ** 2))) + 0.001
    return FitRecord(
        model.name,
        expiry,
        "converged",
        n_quotes=len(quotes),
        iv_rmse=error,
        next_day_iv_rmse=1.5 * error,
        within_spread=float(np.mean(abs(vols - quotes["market_iv"]) < 0.004)),
        parameters=tuple(
            ParameterRecord(name, value, 0.05 * abs(value), False, *model.parameters()[name].bounds)
            for name, value in model.values.items()
        ),
        risk=None if expiry else RiskRecord(**asdict(risk(model))),
        rows=quotes.index.to_numpy(),
        model_iv=vols,
        model_price=_prices(vols, quotes),
    )


def _vols(model, quotes):
    option = quotes[["forward", "strike", "years", "is_call"]].to_numpy(float).T
    return implied_vol(price(model, *option), *option)


def _prices(vols, quotes):
    option = quotes[["forward", "strike", "years", "is_call", "discount"]].to_numpy(float).T
    return black_price(vols, *option)
