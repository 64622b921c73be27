"""How whole the history of an ordinary symbol is: its figures, rolls, splits, alerts and earnings.

    python -m jumpcal.benchmarks.coverage

It needs the real data, and no database: no model is fitted. A figure that has a target for its
coverage must also step by less at a roll than it moves on a usual day.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..config.settings import Settings
from ..feeds.rates.source import flat_rates, paired
from ..feeds.source import Source, open_source
from ..feeds.universe import open_universe
from ..market.build import build_market
from ..market.context.find import judged_day, known_day
from ..market.context.records import Given, KnownDay
from ..market.state import MarketState, take
from ..market.surface import surface_record
from . import samples
from .targets import run, show

_FIGURES = "atm_vol_30d", "risk_reversal_30d", "atm_skew_30d", "crash_probability"
_LAST_DAYS = 4.5  # so that a Friday counts for an expiry on Tuesday
_OTHERS = (
    ("MOD", "mod-2026", None, 100),
    ("50ETF", "50etf-2016-2021.csv.gz", 0.025, 99),
    ("50ETF", "50etf-2015.csv.gz", 0.025, None),
    ("DAX", "dax-vols-2006-2011.xls", None, None),
    ("BTC", "btc-2021-06.txt.gz", None, None),
)


def markets(source: Source, symbol: str, rate: float | None) -> Iterator[MarketState]:
    """Each session's market, rejected or not."""
    settings, previous = Settings(), None
    for chain in (chain for chain in map(source.chain, source.days) if not chain.holiday):
        chain, yields = (chain, None) if rate is None else paired(chain, flat_rates(rate))
        yield build_market(chain, previous, yields, settings, settings.instrument(symbol))
        previous = chain


def history(symbol: str, every: Iterable[MarketState], given: Given) -> pd.DataFrame:
    """A row for each day, as the flows would judge it. Earnings are looked for in any symbol."""
    days, rows = list[KnownDay](), []
    for market in every:
        rows.append(row := dict[str, object](symbol=symbol, day=market.chain.trade_date))
        if market.rejection:
            continue
        own = Given().updated(given, market.chain.trade_date)
        days.append(day := judged_day(symbol, [*days, known_day(market)], own, True))
        assert day.context
        coming = [event for event in day.context.earnings if not event.is_past]
        row |= {name: day.measure(name) for name in _FIGURES} | vars(day.context)
        row |= _steps(market) | {"has_alerts": bool(day.alerts)}
        row |= {"is_stale": day.is_stale, "move": coming[0].implied_move if coming else None}
        row["outcome"] = next((e.by_date for e in day.context.earnings if e.is_past), None)
    return pd.DataFrame(rows)


def report(title: str, days: pd.DataFrame, least: dict[str, float | None]) -> None:
    print(f"{title}: {len(days):,} symbol-days")
    known = 100 * days.notna().to_numpy().mean(axis=0)
    shares = dict(zip(days.columns, known.tolist(), strict=True))
    for name in _FIGURES:
        show(f"{name}, % of days", shares[name], least=least.get(name))
    for name, what in (("has_alerts", "days with an alert"), ("is_stale", "stale days")):
        show(f"{what}, %", 100 * float(np.mean(days[name].eq(True))), most=least.get(name))
    show("days with inferred earnings, %", shares["move"])
    for symbol, day, ratio in days.loc[:, ["symbol", "day", "split_ratio"]].dropna().to_numpy():
        show(f"split of {symbol} on {day}", ratio)
    for name in _FIGURES[:2]:
        moves = 100 * days.groupby("symbol")[name].diff().abs()
        show(f"{name}: median move in a day, points", usual := float(np.nanmedian(moves)))
        if (steps := 100 * days.reindex(columns=[f"{name}_step"]).dropna().to_numpy()).size:
            show(f"  without an expiry that is about to end, {steps.size} days", np.median(steps))
            most = usual if name in least else None
            show("    on nine days in ten, at most", float(np.quantile(steps, 0.9)), most=most)


def _steps(market: MarketState) -> dict[str, float]:
    """How far the 30-day figures move if the first expiry, in its last days, is left out."""
    assert market.sound and market.surface
    years = market.sound["years"]
    if not (years.min() < _LAST_DAYS / 365 and (later := np.flatnonzero(years > years.min())).size):
        return {}
    rolled = surface_record(replace(market, sound=take(market.sound, later)), False).measures
    now, then = vars(market.surface.measures), vars(rolled)
    return {f"{name}_step": abs(then[name] - now[name]) for name in _FIGURES[:2]}


def main() -> None:
    """Print the NSE's figures, and those of the thin symbols."""
    if not (folder := samples.DATA / "market" / "nse-2026-01").exists():
        raise SystemExit("This needs the real data. Name its folder in JUMPCAL_TEST_DATA.")
    with open_universe(str(folder), Settings()) as universe:
        tables = []
        for symbol in universe.symbols:
            excerpt = universe.excerpt(symbol)
            tables.append(history(symbol, markets(excerpt.source, symbol, 0.055), Given()))
            excerpt.close()
    targets: dict[str, float | None] = {"atm_vol_30d": 95, "risk_reversal_30d": 80, "has_alerts": 2}
    report("NSE, January 2026", pd.concat(tables, ignore_index=True), targets)
    for symbol, name, rate, least in _OTHERS:
        with open_source(str(samples.DATA / "chains" / name), symbol, Settings()) as source:
            days = history(symbol, markets(source, symbol, rate), Given())
        report(name, days, {"atm_vol_30d": least})


if __name__ == "__main__":
    run(main)
