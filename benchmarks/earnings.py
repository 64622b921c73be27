"""How often earnings are missed, or found where there are none, on simulated thin stocks.

    python -m jumpcal.benchmarks.earnings

Each stock has four monthly expiries of a dozen strikes, with noisy mids in wide spreads. Its
variance wanders and reverts to a mean, so its term structure slopes either way.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd

from ..config.calendars import sessions
from ..config.settings import Settings
from ..engine.pricing.black import black_price
from ..feeds.source import open_source
from ..feeds.tables.frames import Frame
from ..market.context.records import Given
from .coverage import history, markets
from .targets import run, show

_STOCKS, _DAYS, _EVE, _SELL_OFF_DAY = 40, 14, 10, 5
_SEEDS = range(1000, 1000 + _STOCKS)  # the rule's constants were chosen on others
_REVERSION, _VOL_OF_VOL, _RATE = 4.0, 0.035, 0.04  # a year; a day, in logs; continuous
_FRIDAYS = [day.date() for day in pd.date_range("2024-01-01", "2025-06-30", freq="WOM-3FRI")]


@dataclass(frozen=True)
class ThinStock:
    """`move` is that of earnings after the close of the day `_EVE`; it may be 0."""

    days: list[date]
    vol: float
    move: float
    sell_off: float
    """The factor on the variance from `_SELL_OFF_DAY` on."""
    seed: int

    def chains(self) -> pd.DataFrame:
        return pd.concat(self._chains(np.random.default_rng(self.seed)))

    def _chains(self, random: np.random.Generator) -> Iterator[pd.DataFrame]:
        spot, variance = 100.0, (self.vol * random.lognormal(0, 0.15)) ** 2
        for number, day in enumerate(self.days):
            variance *= random.lognormal(0, 2 * _VOL_OF_VOL)
            variance *= self.sell_off if number == _SELL_OFF_DAY else 1
            spot *= random.lognormal(
                0, math.hypot((variance / 252) ** 0.5, self.move * (number == _EVE + 1))
            )
            for expiry in [each for each in _FRIDAYS if each > day][:4]:
                years = (expiry - day).days / 365
                total = (
                    self.vol**2 * years
                    - (variance - self.vol**2) * math.expm1(-_REVERSION * years) / _REVERSION
                )
                total += self.move**2 * (day <= self.days[_EVE] < expiry)
                step = 0.5 * math.ceil(70 * self.vol * math.sqrt(years))
                strike = step * (round(spot / step) + np.arange(-6, 6))
                strike = strike[strike > 0]
                forward = spot * math.exp(_RATE * years)
                x = np.log(strike / forward) / math.sqrt(total)
                vols = math.sqrt(total / years) * np.exp(
                    -0.06 * np.tanh(x / 2) * 2 + 0.02 * np.abs(x)
                )
                for is_call in (True, False):
                    mid = vols * (1 + random.uniform(-0.035, 0.035, strike.size))
                    bid, ask = (
                        black_price(mid * side, forward, strike, years, is_call, spot / forward)
                        for side in (0.95, 1.05)
                    )
                    contract = {"date": day, "expiry": expiry, "strike": strike, "spot": spot}
                    terms = {"type": "PC"[is_call], "style": "E", "bid": bid, "ask": ask}
                    yield pd.DataFrame(contract | terms).round({"bid": 2, "ask": 2})


def stock(seed: int, has_earnings: bool, sell_off: float = 1.0) -> ThinStock:
    """Earnings move a stock by 2.5 to 5 times its daily standard deviation."""
    random = np.random.default_rng([seed, 1])
    first = date(2024, 1, 2) + timedelta(days=int(random.integers(300)))
    days, vol = (
        sessions("XNYS", first, first + timedelta(days=30))[:_DAYS],
        random.uniform(0.25, 0.8),
    )
    move = has_earnings * random.uniform(2.5, 5) * vol / math.sqrt(252)
    return ThinStock(days, vol, move, sell_off, seed)


def found_moves(own: ThinStock) -> pd.DataFrame:
    """Each day's implied move: `inferred`, and by the date in a `file`; NaN if there is none.

    `late` is by how many days an inferred outcome is dated after the true one.
    """
    with open_source(Frame(own.chains()), "SIM", Settings()) as source:
        judged = partial(history, "SIM", list(markets(source, "SIM", _RATE)))
    dated = Given(earnings=((own.days[_EVE], own.days[_EVE + 1]),))
    inferred = judged(Given())
    late = (pd.to_datetime(inferred["outcome"]) - pd.Timestamp(own.days[_EVE + 1])).dt.days
    moves = {"inferred": inferred["move"], "file": judged(dated)["move"], "late": late}
    return pd.DataFrame(moves, dtype=float)


def main() -> None:
    """Print the rates, by day."""
    print(f"{_STOCKS} simulated stocks with earnings, on the five days before them")
    stocks = [stock(seed, True) for seed in _SEEDS]
    tables = [found_moves(own) / own.move for own in stocks]
    before = pd.concat(table[["inferred", "file"]].iloc[_EVE - 4 : _EVE + 1] for table in tables)
    for source, ratios in before.items():
        show(f"{source}: missed, % of days", 100 * float(ratios.isna().mean()))
        show("  median error of the move, % of it", 100 * float((ratios - 1).abs().median()))
    after = pd.concat(table["inferred"].iloc[_EVE + 1 :] for table in tables)
    show("still found after the event, % of days", 100 * float(np.mean(after.notna())), most=5)
    is_right = [0 in table["late"].tolist() for table in tables]
    show("outcome dated on the right day, % of events", 100 * float(np.mean(is_right)))
    for words, factor in (("and no sell-off", 1.0), ("but a sell-off that doubles the vol", 4.0)):
        print(f"{_STOCKS} with no earnings {words}")
        moves = pd.concat(found_moves(stock(100 + seed, False, factor)) for seed in _SEEDS)
        show("false finds, % of days", 100 * float(np.mean(moves["inferred"].notna())), most=5)


if __name__ == "__main__":
    run(main)
