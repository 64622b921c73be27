"""What is known of an underlying's options."""

import re
import tomllib
import unicodedata
from datetime import time
from pathlib import Path
from typing import Any, Literal, Self

from .errors import JumpcalError
from .section import CommaList, Section


class Instrument(Section):
    """Facts of one symbol. `None` means unknown: the file or a recorded assumption decides."""

    exercise: Literal["european", "american"] | None = None
    calendar: str = "XNYS"
    currency: str = "USD"
    close: time | None = None
    """When closing quotes are taken, if before the calendar's close. Times are the exchange's."""
    settlement: time | None = None
    """When options settle on their last day, if not at the close."""
    evening_roots: CommaList[str] = ()
    """Roots that settle at the close. If there are any, `settlement` is of monthlies only."""
    expiry_rule: str | None = None
    """The day on which a contract month's options settle, such as `third Friday`."""
    day_count: Literal["ACT/365", "BUS/252"] = "ACT/365"
    """How the market's own vols count time."""
    underlying: str | None = None
    """The name that files give it, if not the symbol."""
    source: str | None = None
    rates: str | None = None
    is_index: bool = False
    """Live sources mark an index's name, as in ^SPX."""
    is_volatility: bool = False

    @property
    def is_calendar_guessed(self) -> bool:
        """Whether the calendar is New York's only because nothing names one."""
        return "calendar" not in self.model_fields_set

    def overridden_by(self, own: Self | None) -> Self:
        """These facts, but for those that `own` sets."""
        return self.model_copy(update=own.model_dump(exclude_unset=True)) if own else self


def _listed() -> dict[str, dict[str, Any]]:
    markets = tomllib.loads(Path(__file__).with_name("instruments.toml").read_text("utf-8"))
    return {
        symbol: market | own
        for market in markets.values()
        for symbol, own in market.pop("symbols").items()
    }


def _words(key: str) -> dict[str, str]:
    """The symbol of each word that is listed under `key`."""
    return {word: name for name, facts in _LISTED.items() for word in facts.pop(key, "").split()}


_LISTED = _listed()
_OTHER_NAMES = _words("names")
CLOSING_ROOTS = _words("closing_roots")
"""Roots that settle at the close, in a market whose other options never do."""
KNOWN = {symbol: Instrument.model_validate(facts) for symbol, facts in _LISTED.items()}

CANADA, CRYPTO = KNOWN["XIU"], KNOWN["BTC"]
INDIA = KNOWN["NIFTY"]

ROOTS = {"VIXW": "VIX"} | CLOSING_ROOTS
"""Option roots that are not their underlying's name. As a symbol, each means that root alone."""
ROOTS |= {root: symbol for symbol, facts in KNOWN.items() for root in facts.evening_roots}

KNOWN |= {root: KNOWN[name].model_copy(update={"underlying": name}) for root, name in ROOTS.items()}

_UNDERLYING = ROOTS | _OTHER_NAMES


def is_a_stock(symbol: str, facts: Instrument) -> bool:
    """Whether it may report earnings. The listed symbols are indices, funds and coins."""
    return not (symbol in KNOWN or facts.is_index or facts.is_volatility)


def canonical_symbol(text: str) -> str:
    """The upper-case name without a vendor's index mark, harmless in a path or an address."""
    if symbol := _tidy(text):
        return symbol
    raise JumpcalError(f"{text!r} is no symbol. Name the underlying, such as SPX.")


def underlying_of(text: str) -> str:
    """The underlying that a vendor's ticker or root stands for; empty if `text` names none."""
    name = re.sub(r"(\.X|(_[A-Z]{2})?_(INDEX|EQUITY))$", "", _tidy(text))
    return _UNDERLYING.get(name, name)


def _tidy(text: str) -> str:
    upper = unicodedata.normalize("NFKC", text).upper().strip().removeprefix("I:")
    return re.sub(r"[^\w.-]+|\.{2,}", "_", upper).strip("_.-")[:64]
