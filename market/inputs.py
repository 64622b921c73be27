"""Checking the arguments of `load_market`, and reading the files and DataFrames that they name."""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..config.errors import InputError, JumpcalError, SourceError, within
from ..config.instruments import Instrument, canonical_symbol
from ..config.profile import Profile
from ..config.schedule import due_session
from ..config.settings import Settings, load_settings, profile_warning
from ..feeds.chain import Chain
from ..feeds.dividends import read_dividends
from ..feeds.earnings import Earnings, EarningsSource
from ..feeds.live import RATE_SOURCES, SOURCES, pull
from ..feeds.quotes.index.clock import ExchangeClock
from ..feeds.rates.source import IMPLIED, Rates, flat_rates, open_rates, paired, rates_name
from ..feeds.rates.yields import Yields
from ..feeds.source import Source, open_source
from ..feeds.tables.frames import Frame

_LOOK_BACK = timedelta(days=7)


def read_inputs(
    source: Any, symbol: Any, day: Any, rates: Any, dividends: Any, given: dict[str, Any]
) -> tuple[Chain, Chain | None, Yields | None, Profile, Instrument]:
    """The arguments of `build_market`, from those of `load_market`."""
    if not (isinstance(symbol, str) and symbol.strip()):
        raise JumpcalError(f'The symbol is the underlying\'s name, such as "SPX". Got {symbol!r}.')
    settings = _settings(given)
    symbol = canonical_symbol(symbol)
    source = _named(source, "source", "The DataFrame")
    chain, previous = _read(source, symbol, _as_date(day), settings)
    if holiday := chain.holiday_after(previous):
        raise JumpcalError(f"{symbol} on {chain.trade_date} is a {holiday}.")
    if dividends is not None:
        chain = read_dividends(_dividend_source(dividends), symbol, settings).added_to(chain)
    chain, yields = _with_rates(chain, rates, source, settings)

    notes = (*chain.notes, *filter(None, [profile_warning(settings.profile)]))
    chain = replace(chain, notes=notes)
    return chain, previous, yields, settings.as_profile(), settings.instrument(symbol)


def read_earnings(earnings: Any, chain: Chain, given: dict[str, Any]) -> Earnings:
    """The events of the chain's symbol in the argument `earnings`, under the settings `given`."""
    if isinstance(earnings, pd.DataFrame):
        source = Frame(earnings, "The DataFrame of earnings")
    elif isinstance(earnings, str | os.PathLike):
        source = os.fsdecode(earnings)
    else:
        raise JumpcalError(
            "The earnings must be a path, or a pandas DataFrame with a column date. "
            f"Got a {type(earnings).__name__}."
        )
    settings = _settings(given)
    clock = ExchangeClock.of(settings, chain.symbol, chain.calendar)
    return EarningsSource(source, settings).of(chain.symbol).on(clock)


def _settings(given: dict[str, Any]) -> Settings:
    others = {name: value for name, value in given.items() if name != "profile"}
    return load_settings(given.get("profile"), given=others)


def _named(source: Any, argument: str, label: str) -> str | Frame:
    """A path never stands for a live source."""
    if isinstance(source, pd.DataFrame):
        return Frame(source, label)
    if isinstance(source, os.PathLike):
        path = os.fsdecode(source)
        return f"./{path}" if path.lower() in {*SOURCES, *RATE_SOURCES, IMPLIED} else path
    if isinstance(source, str):
        return source
    kinds = "a pandas DataFrame, a path" + ", a number" * (argument == "rates")
    raise JumpcalError(
        f"The {argument} must be {kinds} or a live source's name. Got a {type(source).__name__}."
    )


def _dividend_source(dividends: Any) -> str | Frame:
    if isinstance(dividends, pd.Series):
        dividends = pd.DataFrame({"ex_date": dividends.index, "amount": dividends.to_numpy()})
    if isinstance(dividends, pd.DataFrame):
        return Frame(dividends, "The DataFrame of dividends")
    if isinstance(dividends, str | os.PathLike):
        return os.fsdecode(dividends)
    raise JumpcalError(
        "The dividends must be a path, a pandas DataFrame or a Series by ex-date. "
        f"Got a {type(dividends).__name__}."
    )


def _as_date(day: Any) -> date | None:
    if day is None:
        return None
    if isinstance(day, date | str | np.datetime64):
        with suppress(ValueError):
            return datetime.fromisoformat(str(day).strip()).date()
    raise JumpcalError(f'The date must be a date, a Timestamp or "YYYY-MM-DD". Got {day!r}.')


def _read(
    source: str | Frame, symbol: str, day: date | None, settings: Settings
) -> tuple[Chain, Chain | None]:
    """The day's chain, and the source's one before it, against which a stale copy shows."""
    live = SOURCES.get(source.lower()) if isinstance(source, str) else None
    if live and live.has_history and not day:
        day = due_session(settings.instrument(symbol).calendar, pull.now())
    if day and not live:
        start = max(day, date.min + _LOOK_BACK) - _LOOK_BACK
        with (
            suppress(InputError),  # the reading below says why, or gives undated rows their day
            open_source(source, symbol, settings, start=start, end=day) as opened,
        ):
            if day in opened.days and not opened.unreadable:
                earlier = map(opened.chain, reversed(opened.days[:-1]))
                return _chain(opened, day), next((one for one in earlier if one.is_quoted), None)
    with open_source(source, symbol, settings, date=day) as opened:
        if len(days := opened.days) > 1:
            raise InputError(
                f"{source} holds {len(days)} days of {symbol}, from {days[0]} to {days[-1]}. "
                f'Choose one, as in date="{days[-1]}".'
            )
        if not days:
            raise InputError(f"{source} has no quotes of {symbol}.")
        return _chain(opened, days[0]), None


def _chain(source: Source, day: date) -> Chain:
    chain = source.chain(day)
    if chain.fault:
        raise InputError(chain.fault)
    unread = (within("Not read", fault) for fault in source.unreadable)
    return replace(chain, notes=(*chain.notes, *unread))


def _with_rates(
    chain: Chain, rates: Any, source: str | Frame, settings: Settings
) -> tuple[Chain, Yields | None]:
    day = chain.trade_date
    if isinstance(rates, Real) and not isinstance(rates, bool):
        return paired(chain, flat_rates(float(rates)))
    name = None if rates is None else _named(rates, "rates", "The DataFrame of rates")
    if not isinstance(name, Frame):
        live = source if isinstance(source, str) and source.lower() in SOURCES else None
        name = rates_name(name, live, settings.instrument(chain.symbol))
    if not name:
        return chain, None
    try:
        return paired(chain, open_rates(name, settings, day, day))
    except SourceError as error:
        return paired(chain, Rates(()), outage=error.message)
