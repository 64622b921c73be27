"""Whether the arbitrage-free surface keeps inside the spread, and its measures match the world.

    python -m jumpcal.benchmarks.surface

Exits with 1 if a target is missed. The parts on real chains are left out where those are absent.
"""

import time
from dataclasses import asdict, replace
from datetime import date, timedelta
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..analysis.simulation import CALM, CRISIS, FIRST_DAY, simulate
from ..config.reading import Reading
from ..engine import ArbitrageFreeSurface, Bates, Heston, Merton, calibrate, price, risk
from ..engine.implied.surface.fitting import fit_surface
from ..engine.numerics.arrays import Floats
from ..engine.numerics.exponents import cumulant
from ..engine.pricing.european import model_vols
from ..feeds.closes import read_closes
from ..market.build import build_market
from ..market.inputs import read_inputs
from ..market.records import DELTAS, TERMS, SurfaceRecord
from ..market.state import MarketState, quotes_of, take
from ..market.surface import quote_vols, surface_record
from . import samples
from .targets import median_time, run, show

_MONTH = 30 / 365
_MONTHLY = 28 * np.array([0, 1, 2, 3, 6, 9, 12, 18, 27])  # days after the first expiry
_SHARES = "crash_probability", "skewness", "excess_kurtosis"  # their errors are relative


def spreads(title: str, markets: list[MarketState], least: float) -> list[SurfaceRecord]:
    """Show the share of quotes inside the spread: of all, and of strikes left out of the fit."""
    print(f"{title}: {len(markets)} days")
    records = [_record(market) for market in markets]
    inside = min(record.measures.within_spread for record in records)
    show("inside the spread: worst day, %", 100 * inside, least=least)
    show("left out, and inside: worst day, %", 100 * min(map(_left_out, markets)), least=95)
    show("size: largest, kB", max(len(record.content or b"") for record in records) / 1e3, most=15)
    return records


def every_quote(markets: list[MarketState], records: list[SurfaceRecord]) -> None:
    """Show the share inside the spread of the sound quotes that no model is fitted to."""
    shares: dict[str, list[float]] = {}
    for market, record in zip(markets, records, strict=True):
        table = pd.DataFrame(market.sound)
        surface, days = ArbitrageFreeSurface.from_bytes(record.content or b""), 365 * table.years
        parts = {"under 7 days": days < 6.5, "over 2 years": days > 730.5}
        for name, is_in in (parts | {"under 1 delta": table.delta < 0.01}).items():
            quotes = quotes_of(table.loc[is_in])
            shares.setdefault(name, []).append(quotes.within_spread(quote_vols(surface, quotes)))
    for name, own in shares.items():
        show(f"{name}, inside the spread: worst day, %", 100 * min(own), least=95)


def speed(markets: list[MarketState]) -> None:
    """Show the surface's processor time against that of the daily fits of three models."""
    ours = theirs = 0.0
    days = list(pairwise(markets))[::2]
    for before, market in days:
        ours += median_time(partial(_record, market), clock=time.process_time)[0]
        for model in (Bates, Merton, Heston):
            prior = calibrate(model, quotes_of(before.fitted)).model
            fit = partial(calibrate, model, quotes_of(market.fitted), None, prior)
            theirs += median_time(fit, clock=time.process_time)[0]
    show("the surface and its measures, ms a day", 1e3 * ours / len(days))
    show("as a share of the three models' time, %", 100 * ours / theirs, most=25)


def cboe(markets: list[MarketState], records: list[SurfaceRecord]) -> None:
    """Show the VIX measures against Cboe's closes, and the crash probability against a spread."""
    found = _history(markets, records)
    apart = np.array([market.spot for market in markets]) / _closes("SPX_History.csv.gz", found) - 1
    is_close = np.abs(apart) < 0.001  # the chains were not all taken at the close
    for name, index, most in (("9d", "VIX9D", 0.5), ("30d", "VIX", 0.25), ("93d", "VIX3M", 0.25)):
        gaps = 100 * found[f"vix_{name}"].to_numpy() - _closes(f"{index}_History.csv", found)
        show(f"vix_{name} against {index}: median error, points", _median(gaps), most=most)
        show(f"  on the {is_close.sum()} days within 0.1% of SPX's close", _median(gaps[is_close]))
        show("  correlation with the spot's gap to that close", np.corrcoef(gaps, apart)[0, 1])
    gaps = found.crash_probability.to_numpy() / [_put_spread(market) for market in markets] - 1
    show("crash_probability against a put spread: median error, %", 100 * _median(gaps), most=5)
    show("crash_probability against a put spread: mean gap, %", 100 * gaps.mean(), least=-3, most=3)


def real_rolls(markets: list[MarketState], records: list[SurfaceRecord]) -> None:
    """The change in the grid when its first expiry leaves, with all other quotes held."""
    moves = []
    for market, record in list(zip(markets, records, strict=True))[::2]:
        assert market.sound
        later = np.flatnonzero(market.sound["years"] > market.sound["years"].min())
        rolled = _record(replace(market, sound=take(market.sound, later)))
        moves.append(np.subtract(rolled.implied_vol, record.implied_vol))
    show("without the first expiry: largest move, vol points", _worst(moves), most=0.25)


def vdax(markets: list[MarketState]) -> None:
    """Compare with the VDAX. The grid ends 10% from the spot, so it misses more as vol rises."""
    print(f"DAX against VDAX: {len(markets)} days")
    found = _history(markets, [_record(market) for market in markets])
    path = samples.DATA / "closes" / "VDAX.csv"
    closes = pd.read_csv(path, index_col="Date", parse_dates=True).VDAX
    closes = closes.reindex(found.index).to_numpy()
    show("vix_30d: correlation", np.corrcoef(found.vix_30d, closes)[0, 1], least=0.98)
    for low, high in pairwise((0, 20, 30, 100)):
        for name in ("vix_30d", "atm_vol_30d"):
            gaps = (100 * found[name].to_numpy() - closes)[(closes >= low) & (closes < high)]
            show(f"{name}, VDAX {low} to {high}: median gap, points", float(np.nanmedian(gaps)))


def simulated(title: str, days: list[tuple[Bates, pd.DataFrame]], may_lack: bool) -> None:
    """Each measure's worst error. With `may_lack`, NULL is as good as the truth."""
    print(f"Simulated Bates chains, {title}")
    records = [_record(_market(quotes, "SIM")) for _, quotes in days]
    found = pd.DataFrame(asdict(record.measures) for record in records)
    truth = pd.DataFrame(_truth(model) for model, _ in days)
    for name in truth:
        gaps = (found[name] - truth[name]).to_numpy()
        gaps, unit = (gaps / truth[name], "%") if name in _SHARES else (gaps, "vol points")
        if missing := int(np.isnan(gaps).sum()):
            show(f"{name}: NULL, of {len(days)} days", missing, most=None if may_lack else 0)
        if missing < len(days):
            show(f"{name}, {unit}", _worst(gaps), most=10 if name in _SHARES else 0.5)
    gaps = [r.implied_vol - _grid(model) for r, (model, _) in zip(records, days, strict=True)]
    show("surface_history, vol points", _worst(gaps), most=0.5)


def simulated_rolls() -> None:
    """Show how the grid moves as expiries roll. The model is constant, so it should not."""
    print("Simulated monthly expiries, through two rolls")
    days = (FIRST_DAY + timedelta(days=number) for number in range(60))
    chains = (_wide(CALM, day, _MONTHLY + (4 - day.toordinal()) % 28 + 1) for day in days)
    markets = (_market(chain, "BTC") for chain in chains)
    grids = np.array([_record(market).implied_vol for market in markets])
    moves = np.diff(grids, axis=0).reshape(-1, len(TERMS), len(DELTAS))
    for term, own in zip(TERMS, moves.swapaxes(0, 1), strict=True):
        if np.isfinite(own).any():
            show(f"{term} days: largest daily move, vol points", _worst(own), most=0.25)


def _market(chain: pd.DataFrame, symbol: str) -> MarketState:
    return build_market(*read_inputs(chain, symbol, None, 0.04, None, {}), with_surface=False)


def _record(market: MarketState) -> SurfaceRecord:
    return surface_record(market, False)


def _history(markets: list[MarketState], records: list[SurfaceRecord]) -> pd.DataFrame:
    days = pd.to_datetime([market.chain.trade_date for market in markets])
    return pd.DataFrame([asdict(record.measures) for record in records], days)


def _closes(name: str, history: pd.DataFrame) -> Floats:
    """A published index on the days of `history`."""
    closes = read_closes(str(samples.DATA / "closes" / name), Reading())
    return closes.reindex(history.index).to_numpy()


def _left_out(market: MarketState) -> float:
    kept, rest = samples.alternate_strikes(quotes_of(market.fitted))
    return rest.within_spread(quote_vols(fit_surface(kept), rest))


def _put_spread(market: MarketState) -> float:
    """The crash probability as a put spread: raw mids at 89% and 91%, interpolated to 30 days."""
    raw, slopes = market.chain.quotes, []
    years = np.array([each.years for each in market.forwards])
    after = int(np.searchsorted(years, _MONTH))
    for each in market.forwards[after - 1 : after + 1]:
        is_put = (raw.years == each.years) & ~raw.is_call & (raw.bid > 0)
        puts = raw.loc[is_put].sort_values("strike")
        mids = (puts.bid + puts.ask) / 2
        low, high = np.interp([0.89, 0.91], puts.strike / each.forward, mids)
        slopes.append((high - low) / (0.02 * each.forward * each.discount))
    return float(np.interp(_MONTH, years[after - 1 : after + 1], slopes))


def _wide(model: Bates, day: date, terms: np.ndarray) -> pd.DataFrame:
    """Strikes out to where a put costs next to nothing, quoted 1% either side of their value."""
    years = terms[:, None] / 365
    width = 2.5 * price(model, 1, 1, years)
    strike = 100 * np.exp(np.maximum(width * np.sinh(np.linspace(-3.6, 2.2, 100)), -4))
    table = {"trade_date": day, "spot": 100, "style": "E"}
    table |= {"strike": strike.ravel(), "days": np.repeat(terms, 100)}
    sides = []
    for side in "CP":
        value = price(model, 100 * np.exp(0.04 * years), strike, years, side == "C").ravel()
        value *= np.exp(-0.04 * table["days"] / 365)
        sides.append(pd.DataFrame(table | {"type": side, "value": value}))
    half = 0.01 * np.minimum(*(side.value for side in sides)) + 1e-5
    quotes = pd.concat(s.assign(bid=s.value - half, ask=s.value + half) for s in sides)
    expiry = pd.Timestamp(day) + pd.to_timedelta(quotes.pop("days"), "D")
    return quotes.assign(expiry=expiry).drop(columns="value").query("bid > 0")


def _truth(model: Bates) -> dict[str, float]:
    month, own = risk(model), dict(zip(DELTAS, _grid(model)[len(DELTAS) :], strict=False))
    variances = {n: -2 * cumulant(model.exponent, n / 365, 1)[0] * 365 / n for n in (9, 30, 93)}
    return {
        "atm_vol_30d": month.atm_vol,
        "atm_vol_90d": risk(model, 90 / 365).atm_vol,
        "atm_vol_1y": risk(model, 1).atm_vol,
        "risk_reversal_30d": own[25] - own[-25],
        "butterfly_30d": (own[25] + own[-25]) / 2 - month.atm_vol,
        **{f"vix_{days}d": variance**0.5 for days, variance in variances.items()},
        **{name: getattr(month, name) for name in _SHARES},
    }


def _grid(model: Bates) -> Floats:
    """The true vols of `surface_history`."""
    rows = []
    for years in np.array(TERMS) / 365:
        k = 2.5 * price(model, 1, 1, years) * np.linspace(2, -4, 400)
        vols = model_vols(model, 1.0, np.exp(k), years)
        deltas = ndtr(vols * years**0.5 / 2 - k / (vols * years**0.5))
        rows.append(np.interp(np.array(DELTAS) / 100 % 1, deltas, vols))
    return np.concatenate(rows)


def _median(gaps: Floats) -> float:
    return float(np.median(np.abs(gaps)))


def _worst(gaps: Floats | list[Floats]) -> float:
    return 100 * float(np.nanmax(np.abs(gaps)))


def main() -> None:
    """Run every part."""
    if sample := samples.spx_2019():
        markets = list(sample.markets())
        records = spreads(sample.title, markets, 98)
        speed(markets)
        cboe(markets, records)
        real_rolls(markets, records)
    for sample, least in (
        (samples.real("SPX 2026", "SPX", "spx-2026"), 98),
        (samples.real("SPY 2026", "SPY", "spy-2026"), 98),
        (samples.real("SPX 2020-03-20", "SPX", "spx-2020-03-20"), 95),
    ):
        if sample:
            records = spreads(sample.title, markets := list(sample.markets()), least)
            if sample.title == "SPX 2026":
                every_quote(markets, records)
    if sample := samples.dax():
        vdax(list(sample.markets(every=5)))
    terms = np.array([7, 14, 21, 35, 63, 98, 154, 273, 455, 819])
    wide = [(model, _wide(model, FIRST_DAY, terms)) for model in (CALM, CRISIS)]
    simulated("wide strikes", wide, may_lack=False)
    usual = [(day.truth, day.quotes) for day in simulate(10, noise=0)]
    simulated("the strikes of `jumpcal simulate`", usual, may_lack=True)
    simulated_rolls()


if __name__ == "__main__":
    run(main)
