"""The chains that benchmarks run on: real ones where present, else simulated ones of that size."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from ..analysis.simulation import simulate
from ..cli.chains import write_chains
from ..config.calendars import is_session
from ..config.settings import Settings
from ..engine import Quotes
from ..feeds.rates.source import flat_rates, open_rates, paired
from ..feeds.source import open_source
from ..feeds.universe import open_universe
from ..market.build import build_market
from ..market.state import MarketState, quotes_of

DATA = Path(os.environ.get("JUMPCAL_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


@dataclass(frozen=True)
class Sample:
    title: str
    symbol: str
    source: Path
    rates: Path | None = None

    def arguments(self) -> list[str]:
        """The arguments with which `jumpcal backfill` reads the sample."""
        rates = ["--rates", str(self.rates)] if self.rates else []
        return [self.symbol, "--source", str(self.source), *rates]

    def days(self) -> list[date]:
        with open_source(str(self.source), self.symbol, Settings()) as source:
            return source.days

    def quotes(self) -> Iterator[Quotes]:
        """The quotes that the pipeline fits on each good day."""
        return (quotes_of(market.fitted) for market in self.markets())

    def markets(self, every: int = 1) -> Iterator[MarketState]:
        """The good days among every so many, with the default settings."""
        settings = Settings()
        instrument = settings.instrument(self.symbol)
        with open_source(str(self.source), self.symbol, settings) as source:
            days = source.days
            rates = self.rates and open_rates(str(self.rates), settings, days[0], days[-1])
            for day in (day for day in days[::every] if is_session(instrument.calendar, day)):
                inputs = source.chain(day), None, rates and rates.on(day), settings, instrument
                if not (market := build_market(*inputs, with_surface=False)).rejection:
                    yield market


def real(title: str, symbol: str, name: str, rates: str | None = None) -> Sample | None:
    """A sample of the real data, if that is present."""
    source = DATA / "chains" / name
    rate_file = DATA / "rates" / rates if rates else None
    return Sample(title, symbol, source, rate_file) if source.exists() else None


def simulated(folder: Path, days: int, strikes: int) -> Sample:
    """A sample of calm simulated days, each with 20 rows for each of `strikes`."""
    path = folder / f"simulated-{days}-{strikes}.csv"
    if not path.exists():
        write_chains(simulate(days, strikes=strikes, crash_day=0), path)
    return Sample(f"simulated, {days} days", "SIM", path)


def alternate_strikes(quotes: Quotes) -> list[Quotes]:
    """Every other strike of each expiry, and the rest."""
    return [quotes.take(np.concatenate([rows[i::2] for rows in quotes.smiles])) for i in (0, 1)]


def spx_2019() -> Sample | None:
    return real("SPX 2019", "SPX", "spx-2019", "treasury-par-1990-2024.csv")


def dax() -> Sample | None:
    return real("DAX", "DAX", "dax-vols-2006-2011.xls")


def spx_grid() -> Sample | None:
    return real("SPX grid", "SPX", "spx-grid-2020-2022.csv.gz")


def nse(every: int, first: int = 0) -> list[list[MarketState]]:
    """The good days of every so many symbols of the NSE in January 2026, if those are present."""
    source, settings, histories = DATA / "market" / "nse-2026-01", Settings(), []
    if not source.exists():
        return []
    with open_universe(str(source), settings) as universe:
        for symbol in list(universe.symbols)[first::every]:
            own, terms = universe.excerpt(symbol).source, settings.instrument(symbol)
            days = (paired(own.chain(day), flat_rates(0.055)) for day in own.days)
            markets = (
                build_market(chain, None, yields, settings, terms, with_surface=False)
                for chain, yields in days
            )
            histories.append([market for market in markets if not market.rejection])
    return histories
