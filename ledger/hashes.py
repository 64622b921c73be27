"""The digests by which a run knows that a stored day is up to date.

An upgrade must not change them. So they name what they cover, and leave out whatever has its
default: a fact, column or setting that is added later counts only where it is used.
"""

import hashlib
import json
from typing import Any

from ..config.instruments import Instrument
from ..config.profile import Profile
from ..feeds.chain import Chain
from ..feeds.rates.yields import Yields
from .row_digest import row_digest

PREFIX = "2:"
"""Tells an `input_hash` from a `first_input_hash`."""

# Not the source, the notes or a row's line: a file that is renamed or sorted is the same input.
_FACTS = (
    "symbol",
    "trade_date",
    "is_undiscounted",
    "fault",
    "calendar",
    "currency",
    "latest_trade",
)
_COLUMNS = (
    *("problem", "root", "expiry", "years", "strike", "is_call", "is_american", "bid", "ask"),
    *("last", "vol", "bid_vol", "ask_vol", "volume", "spot", "forward", "rate", "dividend_yield"),
)


def input_hash(chain: Chain, yields: Yields | None) -> str:
    """A digest of the quotes, rates and dividends. The wording of a row's problem is left out."""
    columns = [chain.quotes.loc[:, name] for name in _COLUMNS if name in chain.quotes]
    rows = row_digest([each != "" if each.name == "problem" else each for each in columns])
    return PREFIX + _with_facts(chain, yields, rows)


def first_input_hash(chain: Chain, yields: Yields | None) -> str:
    """As the first stored format has it."""
    columns = [column for name, column in chain.quotes.items() if name in _COLUMNS]
    return _with_facts(chain, yields, row_digest(columns))


def input_id(packed: bytes) -> str:
    """The key of a kept input: a digest of all that it holds, the source's own figures included."""
    return hashlib.sha256(packed).hexdigest()


def settings_hash(profile: Profile, instrument: Instrument) -> str:
    """A digest of the settings that differ from the defaults."""
    chosen = profile.as_stored(only_chosen=True)
    return digest(chosen | {"models": sorted(profile.models)}, instrument.is_volatility)


def digest(*values: Any) -> str:
    """SHA-256 of plain values. Floats count to the last bit."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def _with_facts(chain: Chain, yields: Yields | None, rows: str) -> str:
    rates = yields and {
        "quote_date": yields.quote_date,
        "source": yields.source,
        "quotes": [
            {"years": each.years, "rate": each.rate, "convention": each.convention}
            for each in yields.quotes
        ],
    }
    facts = {name: getattr(chain, name) for name in _FACTS}
    return digest(facts | ({"dividends": chain.dividends} if chain.dividends else {}), rates, rows)
