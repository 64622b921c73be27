"""Cash dividends in the conversion of American quotes, beside QuantLib and on real chains.

    python -m jumpcal.benchmarks.dividends

Exits with 1 if a target is missed. It needs the `quantlib` extra.
"""

import time
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql

from ..config.errors import code_of
from ..engine.pricing.black import black_price, implied_vol
from ..engine.pricing.cash_dividends import CashDividends, premium_at_vol, premium_in_price
from ..market import Market, load_market
from .samples import DATA
from .targets import run, show

_DAY, _SPOT, _RATE = date(2024, 3, 4), 100.0, 0.05
_QUARTERLY = range(0, 400, 91)
_LISTINGS = ((4, 11, 18, 25, 32, 46, 74, 165, 319), (18, 46, 109, 200))
_STOCKS = 100

Paid = Sequence[tuple[int, float]]
"""The last day that carries each dividend, and its amount."""


def _cash(paid: Paid) -> CashDividends:
    return CashDividends.of((day / 365, amount) for day, amount in paid)


def _finite_differences(
    vol: float, strike: float, days: int, is_call: bool, paid: Paid, model: int, is_american: bool
) -> float:
    today, count = ql.Date(_DAY.day, _DAY.month, _DAY.year), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today  # pyright: ignore[reportAttributeAccessIssue]
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(_SPOT)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, _RATE, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, count)),
    )
    schedule = ql.DividendVector([today + day for day, _ in paid], [each for _, each in paid])
    grid = 1500, 400, 0, ql.FdmSchemeDesc.Douglas(), False, -ql.nullDouble()
    end = today + days
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike),
        ql.AmericanExercise(today, end) if is_american else ql.EuropeanExercise(end),
    )
    option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, schedule, *grid, model))
    return option.NPV()


def check_lattice() -> None:
    """Options at and out of the money, on a stock at 100."""
    print("Beside QuantLib's finite differences")
    cases = [
        (0.25, 45, [(40, 2.0)]),
        (0.25, 45, [(2, 2.0)]),
        (0.15, 60, [(59, 0.3)]),
        (0.4, 7, [(5, 0.5)]),
        (0.25, 730, [(30 + 91 * n, 0.6) for n in range(8)]),
        (0.9, 365, [(30 + 91 * n, 1.6) for n in range(4)]),
    ]
    kinds = ql.FdBlackScholesVanillaEngine.Escrowed, ql.FdBlackScholesVanillaEngine.Spot
    prices, vols = [], {kind: [] for kind in kinds}
    for (vol, days, paid), is_call, depth in product(cases, (True, False), (0, 0.5, 1, 2)):
        years, cash = days / 365, _cash(paid)
        discount = np.exp(-_RATE * years)
        forward = float(_SPOT / discount - cash.at_expiry(years, _RATE))
        strike = float(forward * np.exp((depth if is_call else -depth) * vol * years**0.5))
        option = forward, strike, years, is_call
        for kind in kinds:
            american, european = (
                _finite_differences(vol, strike, days, is_call, paid, kind, is_american)
                for is_american in (True, False)
            )
            converted = american - premium_in_price(american, _SPOT, *option, _RATE, cash)
            vols[kind].append(
                np.ptp(implied_vol(np.array([converted, european]), *option, discount))
            )
            if kind == kinds[0]:
                premium = premium_at_vol(vol, _SPOT, *option, _RATE, cash)
                prices.append(abs(black_price(vol, *option, discount) + premium - american))
    show("worst price", max(prices), most=0.005)
    show("worst converted vol, in points", 100 * max(vols[kinds[0]]), most=0.1)
    show("the same where the whole stock is lognormal", 100 * max(vols[kinds[1]]))


def _stock(random: np.random.Generator, days: Sequence[int], paid: Paid) -> pd.DataFrame:
    """Skewed, with a fee to borrow, a stale spot, and mids anywhere in half of their spread."""
    vol, fee = random.uniform(0.15, 0.6), random.choice([0, 0.003, 0.05], p=[0.5, 0.4, 0.1])
    grid = np.meshgrid(days, np.linspace(-2.5, 2, 19), [1, 0])
    day, depth, is_call = (axis.ravel() for axis in grid)
    years, cash = day / 365, _cash(paid)
    strike = np.round(_SPOT * np.exp(depth * vol * np.sqrt(years)), 1)
    vols = vol * (1 - 0.08 * depth + 0.02 * depth**2)
    forward = (_SPOT - cash.present_value(years, _RATE)) * np.exp((_RATE - fee) * years)
    option = forward, strike, years, is_call
    price = black_price(vols, *option, np.exp(-_RATE * years))
    price += premium_at_vol(vols, _SPOT, *option, _RATE, cash, steps=100)
    half = 0.01 + random.uniform(0.003, 0.02) * price
    mid = price + half * random.uniform(-0.5, 0.5, price.size)
    columns = {"strike": strike, "type": np.where(is_call, "C", "P"), "style": "American"}
    return pd.DataFrame(columns).assign(
        expiry=np.datetime64(_DAY) + day,
        bid=np.maximum(mid - half, 0),
        ask=mid + half,
        spot=_SPOT * random.normal(1, 0.003),
        truth=vols,
    )


def _loaded(chain: pd.DataFrame, options: dict[str, Any]) -> Market:
    return load_market(chain.drop(columns="truth"), "ABC", _DAY, _RATE, **options)


def _is_contradicted(market: Market) -> bool:
    return "dividends_contradicted" in map(code_of, market.notes)


def _worst_expiry(chain: pd.DataFrame, market: Market) -> float:
    quotes = market.quotes
    errors = quotes.market_iv - chain.truth.to_numpy()[quotes.line]
    return 100 * float(np.sqrt((errors**2).groupby(quotes.expiry).mean().max()))


def check_simulated() -> None:
    """Half have weekly expiries. Payers pay 0.3 to 1.5% a quarter."""
    print(f"{_STOCKS} simulated stocks that pay, and as many that do not")
    random, rows = np.random.default_rng(0), []
    for number in range(_STOCKS):
        days = _LISTINGS[number % 2]
        first, amount = 7 * random.integers(13) + random.integers(4), random.uniform(0.3, 1.5)
        paid = [(int(first) + later, amount) for later in _QUARTERLY]
        given = pd.Series({_DAY + timedelta(day + 1): amount for day, _ in paid})
        payer, other = _stock(random, days, paid), _stock(random, days, [])
        as_yield, inferred, told, split, bare = (
            _loaded(chain, options)
            for chain, options in (
                (payer, {"infer_dividends": False}),
                (payer, {}),
                (payer, {"dividends": given}),
                (payer, {"dividends": given / 4}),
                (other, {}),
            )
        )
        errors = [_worst_expiry(payer, market) for market in (as_yield, inferred, told)]
        rows.append([*errors, _is_contradicted(told), _is_contradicted(split), len(bare.dividends)])
    *errors, refused, caught, found = np.array(rows, float).T
    for how, each in zip(("as a yield", "inferred", "given"), errors, strict=True):
        show(f"rms vol error of the worst expiry, {how}: median", float(np.median(each)))
        show("  and the 95th percentile", float(np.quantile(each, 0.95)))
    show("true files that are not believed", refused.sum(), most=2)
    show("files of a quarter of the amounts that are not believed", caught.sum())
    show("stocks that pay none, with one inferred", (found > 0).sum(), most=2)


def _call_less_put(market: Market, ex_date: str) -> float:
    """The RMS of call less put vols near the money, in points, for three weeks from the ex-date."""
    quotes = market.quotes
    depth = np.log(quotes.strike / quotes.forward) / (quotes.market_iv * np.sqrt(quotes.years))
    is_soon = (quotes.expiry - pd.Timestamp(ex_date)).dt.days.between(0, 21)
    vols = quotes[is_soon & (depth.abs() < 1)].pivot_table(
        "market_iv", ["expiry", "strike"], "is_call"
    )
    return 100 * float(np.sqrt(((vols[True] - vols[False]) ** 2).mean()))


def check_real() -> None:
    """If the conversion is right, a strike's call and put have one vol."""
    sessions = pd.bdate_range("2016-01-04", "2016-01-29").drop("2016-01-18")
    samples = [
        ("AAPL", "chains/aapl-2016-01.csv.gz", list(sessions), "2016-02-04", 4),
        ("SPY", "chains/spy-2020-03-16.csv", [None], "2020-03-20", 1),
        ("SPY", "formats/cboe-table-spy-2023.csv", [None], "2023-09-15", 1),
        ("SPY", "chains/spy-2026", [None], "2026-09-18", 1),
    ]
    for symbol, source, days, ex_date, split in samples:
        print(f"{symbol}, ex-dividend on {ex_date}")
        paid = split * pd.read_csv(DATA / "dividends" / f"{symbol}.csv", index_col="Date").Dividend
        ways = {
            "as a yield": {"infer_dividends": False},
            "inferred": {},
            "given": {"dividends": paid},
        }
        rates = DATA / "rates" / f"treasury-par-{'2026' if '2026' in ex_date else '1990-2024'}.csv"
        for how, options in ways.items():
            start = time.process_time()
            markets = [
                load_market(DATA / source, symbol, day, rates, side="both", min_days=0, **options)
                for day in days
            ]
            seconds = (time.process_time() - start) / len(days)
            gaps = [_call_less_put(market, ex_date) for market in markets]
            show(f"call less put, {how}: median day", float(np.median(gaps)))
            show("  seconds to load a day", seconds)
            if how == "inferred":
                first = pd.concat([market.dividends.head(1) for market in markets])
                show(f"  days on which it is found, of {len(days)}", len(first))
                show("  its median amount", float(np.median(first.amount)))
                show(
                    "  its worst date, in days",
                    (first.ex_date - pd.Timestamp(ex_date)).dt.days.abs().max(),
                )


def main() -> None:
    check_lattice()
    check_simulated()
    if DATA.is_dir():
        check_real()


if __name__ == "__main__":
    run(main)
