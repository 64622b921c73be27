"""What is known of symbols."""

import pytest

from jumpcal.config.errors import JumpcalError
from jumpcal.config.instruments import KNOWN, canonical_symbol, underlying_of
from jumpcal.config.settings import load_settings
from jumpcal.feeds.live import RATE_SOURCES, SOURCES


@pytest.mark.parametrize(
    ("symbols", "facts"),
    [
        ("SPX NDX RUT VIX", ("european", "09:30:00", "XNYS", "USD", "cboe")),
        ("XSP", ("european", "None", "XNYS", "USD", "cboe")),
        ("SPY QQQ IWM", ("american", "None", "XNYS", "USD", "cboe")),
        ("XIU", ("american", "None", "XTSE", "CAD", "montreal")),
        ("DAX", ("european", "13:00:00", "XEUR", "EUR", None)),
        ("SX5E", ("european", "12:00:00", "XEUR", "EUR", None)),
        ("NIFTY", ("european", "None", "XBOM", "INR", None)),
        ("BTC ETH", ("european", "08:00:00", "24/7", "USD", "deribit")),
    ],
)
def test_known_facts(symbols, facts):
    for own in map(load_settings().instrument, symbols.split()):
        assert (own.exercise, str(own.settlement), own.calendar, own.currency, own.source) == facts


def test_every_named_source_exists():
    assert {facts.source for facts in KNOWN.values()} <= {None, *SOURCES}
    assert {facts.rates for facts in KNOWN.values()} <= {None, *RATE_SOURCES}


def test_the_users_facts_replace_only_what_they_name():
    facts = load_settings(None, ["instruments.spx.source=yahoo"]).instrument("SPX")
    assert facts == KNOWN["SPX"].model_copy(update={"source": "yahoo"})


@pytest.mark.parametrize(
    "text", ["spx", "^SPX", "_SPX", "$SPX.X", "I:SPX", "SPXW", "SPX Index", "^GSPC"]
)
def test_vendors_names_for_one_underlying(text):
    assert underlying_of(text) == "SPX"


@pytest.mark.parametrize(("text", "symbol"), [(" brk.b ", "BRK.B"), ("../a/b?c", "A_B_C")])
def test_a_symbol_is_harmless_in_a_path(text, symbol):
    assert canonical_symbol(text) == symbol


def test_what_is_no_symbol():
    with pytest.raises(JumpcalError, match="no symbol"):
        canonical_symbol("^")
