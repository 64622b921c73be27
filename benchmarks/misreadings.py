"""Good chains, corrupted in the ways in which a layout can mislead, and what becomes of each.

    python -m jumpcal.benchmarks.misreadings [FILE SYMBOL]...

Without files, the chains are simulated: an index, a crash, a stock at 500% vol, options on a
volatility index and bitcoin. Each is cut down to several shapes, as files come in.
"""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd

from ..config.errors import JumpcalError
from ..config.settings import load_settings
from ..engine.pricing.black import black_price
from ..feeds.source import open_source
from ..market import Market, load_market

DAYS = {"CRASH": date(2024, 5, 3), "BTC": date(2024, 7, 2)}  # a swap makes these earlier
DAY = date(2024, 3, 5)
MARKETS = {  # the spot, the vol, its skew, and the forwards' growth a year
    "SPX": (5000, 0.18, -0.5, 0.03),
    "CRASH": (2400, 0.8, -0.7, 0.0),
    "MEME": (300, 5.0, 0.1, -0.4),
    "VIX": (14, 0.9, 0.5, 0.9),
    "BTC": (60_000, 0.6, 0.1, 0.15),
}
_EXPIRIES = (10, 38, 66, 94)
_PRICES = ("bid", "ask", "last")

Change = Callable[[pd.DataFrame], pd.DataFrame]


def simulated(symbol: str) -> pd.DataFrame:
    """European quotes at 17 strikes an expiry, 2% wide."""
    spot, vol, skew, growth = MARKETS[symbol]
    days, z, side = (a.ravel() for a in np.meshgrid(_EXPIRIES, np.linspace(-2, 2, 17), [1, 0]))
    years = days / 365
    forward, width = spot * np.exp(growth * years), np.minimum(vol * np.sqrt(years), 0.7)
    strike = np.round(forward * np.exp(z * width), 1)
    vols = vol * np.exp(0.25 * skew * z)
    price = black_price(vols, forward, strike, years, side, np.exp(-0.04 * years))
    day = DAYS.get(symbol, DAY)
    expiry = [day + timedelta(int(each)) for each in days]
    terms = {"date": day, "expiry": expiry, "strike": strike, "type": np.where(side, "C", "P")}
    return pd.DataFrame(terms | {"bid": 0.99 * price, "ask": 1.01 * price, "spot": spot})


def _out_of_the_money(chain: pd.DataFrame) -> pd.DataFrame:
    dearest = chain.groupby(["expiry", "strike"])["ask"].transform("max")
    return chain.loc[chain["ask"] < dearest].drop(columns="spot")


SHAPES: dict[str, Change] = {
    "whole": lambda chain: chain,
    "no spot": lambda chain: chain.drop(columns="spot"),
    "last prices": lambda c: c.assign(last=(c.bid + c.ask) / 2).drop(columns=["bid", "ask"]),
    "calls alone": lambda chain: chain.query("type == 'C'"),
    "out of the money": _out_of_the_money,
}


def _scaled(names: tuple[str, ...], factor: float, chain: pd.DataFrame) -> pd.DataFrame:
    return chain.assign(**{name: chain[name] * factor for name in names if name in chain})


def _replaced(name: str, other: str, chain: pd.DataFrame) -> pd.DataFrame:
    """A column of another meaning under the title of a price or of the strike."""
    random, count = np.random.default_rng(0), len(chain)
    others = {
        "volume": random.integers(1, 5000, count),
        "vol": random.uniform(0.2, 0.3, count),
        "strike": chain["strike"],
        "spot": chain["strike"].median(),
    }
    return chain.assign(**{name: others[other]}) if name in chain else chain


def _day_for_month(names: tuple[str, ...], chain: pd.DataFrame) -> pd.DataFrame:
    return chain.assign(**{n: [f"{day:%Y-%d-%m}" for day in chain[n]] for n in names})


def _as_a_spreadsheet_would(chain: pd.DataFrame) -> pd.DataFrame:
    """Swap day and month where the result is a date, and leave the other dates."""
    forms = ["%Y-%d-%m" if day.day <= 12 else "%Y-%m-%d" for day in chain["expiry"]]
    return chain.assign(expiry=list(map(format, chain["expiry"], forms)))


def _written(form: str, chain: pd.DataFrame) -> pd.DataFrame:
    return chain.assign(**{n: [format(day, form) for day in chain[n]] for n in ("date", "expiry")})


_FACTORS = (0.01, 0.1, 10, 50, 100, 1e3, 1e4, 1e6, 1e9)
CORRUPTIONS: dict[str, list[Change]] = {
    "prices scaled": [partial(_scaled, _PRICES, factor) for factor in _FACTORS],
    "strikes scaled": [partial(_scaled, ("strike",), factor) for factor in _FACTORS],
    "spot scaled": [partial(_scaled, ("spot",), factor) for factor in (0.01, 1 / 3, 3, 10, 1e9)],
    "sides swapped": [lambda chain: chain.assign(type=np.where(chain.type == "C", "P", "C"))],
    "bid and ask swapped": [lambda chain: chain.rename(columns={"bid": "ask", "ask": "bid"})],
    "a wrong column": [
        partial(_replaced, name, other)
        for name in (*_PRICES, "strike")
        for other in ("volume", "vol", "strike", "spot")
    ],
    "day and month swapped": [
        *(partial(_day_for_month, own) for own in (("date",), ("expiry",), ("date", "expiry"))),
        _as_a_spreadsheet_would,
        partial(_written, "%d/%m/%Y"),
    ],
}
CAUSES = {
    "prices scaled": "price_scale",
    "strikes scaled": "strike_scale",
    "spot scaled": "spot",
    "sides swapped": "calls and puts are swapped",
    "bid and ask swapped": "the two are swapped",
    "a wrong column": "column",
    "day and month swapped": "date_order|YYYY-MM-DD|file's date",
}
"""What a rejection must say in order to count as naming the cause."""
OUTCOMES = ("right", "cause named", "other cause", "wrong")


@dataclass(frozen=True)
class MisreadingTrial:
    """One corruption of one chain."""

    shape: str
    kind: str
    number: int
    outcome: str
    message: str = ""


def trials(
    chain: pd.DataFrame, symbol: str, shapes: tuple[str, ...] = ()
) -> Iterator[MisreadingTrial]:
    """A shape that is no market as it stands, or a change that changes nothing, is passed over."""
    whole = _loaded(chain, symbol)
    for shape in shapes or SHAPES:
        good = SHAPES[shape](chain)
        try:
            truths = _loaded(good, symbol), whole
        except JumpcalError:
            continue
        for kind, changes in CORRUPTIONS.items():
            for number, change in enumerate(changes):
                if not (bad := change(good)).equals(good):
                    yield MisreadingTrial(
                        shape, kind, number, *_outcome(bad, symbol, truths, CAUSES[kind])
                    )


def _loaded(chain: pd.DataFrame, symbol: str) -> Market:
    return load_market(chain, symbol, rates=0.04, instruments={symbol: {"exercise": "european"}})


def _outcome(
    chain: pd.DataFrame, symbol: str, truths: tuple[Market, ...], cause: str
) -> tuple[str, str]:
    try:
        market = _loaded(chain, symbol)
    except JumpcalError as error:
        return "cause named" if re.search(cause, str(error)) else "other cause", str(error)
    return "right" if any(_is_like(market, truth) for truth in truths) else "wrong", ""


def _is_like(market: Market, truth: Market) -> bool:
    """Whether the day is right, and nine in ten fitted vols are within 5% of the true ones."""
    found, true = (each.quotes.round({"strike": 4}) for each in (market, truth))
    both = found.merge(true, on=["expiry", "strike"])
    same = np.isclose(both["market_iv_x"], both["market_iv_y"], rtol=0.05).sum()
    return bool(same >= 0.9 * len(found)) and market.trade_date == truth.trade_date


def real(source: str, symbol: str) -> pd.DataFrame:
    """The first day of a source, in the plain layout."""
    with open_source(source, symbol, load_settings()) as opened:
        chain = opened.chain(opened.days[0])
    quotes = chain.quotes.drop_duplicates(["expiry", "strike", "is_call"])
    side = np.where(quotes["is_call"].fillna(False), "C", "P")
    plain = quotes.assign(date=chain.trade_date, expiry=quotes["expiry"].dt.date, type=side)
    return plain.loc[:, ["date", "expiry", "strike", "type", "bid", "ask", "spot"]]


def main() -> None:
    """Print the counts, and each wrong fit."""
    pairs = list(zip(sys.argv[1::2], sys.argv[2::2], strict=True))
    chains = [(real(*pair), pair[1]) for pair in pairs] or [(simulated(s), s) for s in MARKETS]
    counts = Counter[tuple[str, str]]()
    for chain, symbol in chains:
        for trial in trials(chain, symbol):
            counts[trial.kind, trial.outcome] += 1
            if trial.outcome in OUTCOMES[2:]:
                print(symbol, *vars(trial).values(), sep=" | ", file=sys.stderr)
    print("| corruption |", " | ".join(OUTCOMES), "|")
    for kind in CORRUPTIONS:
        print(f"| {kind} |", " | ".join(str(counts[kind, each]) for each in OUTCOMES), "|")


if __name__ == "__main__":
    main()
