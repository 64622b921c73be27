"""Each live source against a loopback server."""

import gzip
import json
import os
import socket
import ssl
import sys
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from jumpcal.config.errors import InputError, JumpcalError, SourceError
from jumpcal.config.home import home
from jumpcal.config.settings import load_settings
from jumpcal.feeds.live import RATE_SOURCES, SOURCES
from jumpcal.feeds.rates.source import open_rates
from support import replies
from support.reading import quotes_of, read, read_all, saved
from support.snapshots import RATE, simulated

DAY = date(2024, 3, 5)
EVENING = datetime(2024, 3, 5, 23, 30, tzinfo=UTC)
SYMBOLS = {"cboe": "SPX", "yahoo": "SPX", "deribit": "BTC", "montreal": "XIU"}


@pytest.fixture(autouse=True)
def evening(market):
    market.set_clock(EVENING)


def pull(source, *assignments):
    if source == "yahoo":
        pytest.importorskip("yfinance")
    if source in SOURCES:
        return read(source, SYMBOLS[source], *assignments, date=DAY)
    return open_rates(source, load_settings(None, assignments), DAY, DAY).on(DAY)


@pytest.mark.parametrize(
    ("source", "calendar"), [("cboe", "XNYS"), ("yahoo", "XNYS"), ("montreal", "XTSE")]
)
def test_a_chain_arrives_as_it_was_sent(source, calendar):
    chain, sent = pull(source), simulated(SYMBOLS[source], DAY, calendar)
    assert (chain.trade_date, chain.source, chain.calendar) == (DAY, source, calendar)
    assert quotes_of(chain) == set(sent.quotes)
    assert (chain.quotes["spot"] == sent.spot).all()
    assert (chain.quotes["is_american"] == (source == "montreal")).all()
    assert chain.notes == ()


def test_deribit_prices_become_undiscounted_dollars():
    chain, sent = pull("deribit"), simulated("BTC", DAY, "24/7")
    expected = [quote.ask / sent.spot * sent.forward(quote.expiry) for quote in sent.quotes]
    assert chain.is_undiscounted
    assert chain.quotes["ask"].tolist() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("source", RATE_SOURCES)
def test_rates_arrive_as_decimals(source):
    yields = pull(source)
    assert (yields.quote_date, yields.source) == (DAY, source)
    assert [quote.rate for quote in yields.quotes] == [RATE] * len(yields.quotes)
    assert len(yields.quotes) >= 8


@pytest.mark.parametrize("source", [*SOURCES, *RATE_SOURCES])
@pytest.mark.parametrize(
    ("fault", "words", "is_transient"),
    [
        (403, "no such symbol", False),
        (429, "limits the rate", True),
        (500, "is down", True),
        ("timeout", "timed out", True),
        ("cut", "cut off", True),
        ("empty", "empty reply", False),
        ("html", "web page", False),
        (b'{"data": {"options": [{"opt', "cut off", True),
        (b'{"data": {"options": []}}', "no usable|no options", False),
    ],
)
def test_a_fault_is_named_and_tried_once(market, source, fault, words, is_transient):
    market.fail(source, fault, times=20)
    with pytest.raises(SourceError, match=words) as raised:
        pull(source, f"timeout={0.2 if fault == 'timeout' else 60}")
    assert raised.value.transient is is_transient
    assert source in str(raised.value)
    # After an error status, yfinance asks once more with another cookie.
    assert market.count(source) <= {"yahoo": 2, "fred": 9}.get(source, 1)


@pytest.mark.parametrize("code", [10028, 10040, 11051, 13028, 13888, -32602])
def test_deribits_temporary_codes_are_transient(market, code):
    error = {"error": {"code": code, "message": "no"}}
    market.fail("deribit", json.dumps(error).encode())
    with pytest.raises(SourceError, match=str(code)) as raised:
        pull("deribit")
    assert raised.value.transient is (code > 0)


@pytest.mark.parametrize("source", ["cboe", "yahoo"])
def test_retry_after_is_seconds_or_a_date(market, source):
    in_a_day = format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)
    past = "Tue, 05 Mar 2024 23:30:00 GMT"
    for header, seconds in {"120": 120, in_a_day: 86400, past: 0, "soon": 0, "-5": 0}.items():
        market.fail(source, (503, header), times=1 + (source == "yahoo"))
        with pytest.raises(SourceError) as raised:
            pull(source)
        assert raised.value.retry_after == pytest.approx(seconds, rel=0.01)


def test_csv_that_ends_mid_row_is_cut_off(market):
    market.fail("montreal", replies.montreal([simulated("XIU", DAY, "XTSE")])[:-40].encode())
    with pytest.raises(SourceError, match="cut off") as raised:
        pull("montreal")
    assert raised.value.transient


@pytest.mark.parametrize("source", ["cboe", "yahoo"])
def test_a_refused_connection_names_the_setting(source):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(SourceError, match=f"cannot be reached.*endpoints.{source}") as raised:
            pull(source, f"endpoints.{source}=http://127.0.0.1:{unused.getsockname()[1]}")
    assert raised.value.transient


@pytest.fixture
def self_signed():
    """The address of a loopback server whose certificate nobody vouches for."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    life = datetime(2020, 1, 1), datetime(2099, 1, 1)
    signed = x509.CertificateBuilder(name, name, key.public_key(), 1, *life).sign(key, SHA256())
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(saved(secret + signed.public_bytes(Encoding.PEM), "server.pem"))
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"https://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("source", ["cboe", "yahoo"])
def test_an_untrusted_certificate_is_not_tried_again(source, self_signed):
    with pytest.raises(SourceError, match=r"cannot be reached.*certificate") as raised:
        pull(source, f"endpoints.{source}={self_signed}")
    assert not raised.value.transient


def test_an_oversized_reply_is_refused():
    with pytest.raises(SourceError, match=r"limits\.document_mb"):
        pull("cboe", "limits.document_mb=0.001")


def test_yahoo_without_its_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "yfinance", None)
    with pytest.raises(JumpcalError, match=r"jumpcal\[yahoo\]"):
        read("yahoo", "SPX")


@pytest.mark.parametrize(("symbol", "name"), [("SPX", "_SPX"), ("SPXW", "_SPX"), ("SPY", "SPY")])
def test_cboe_marks_an_index(market, symbol, name):
    assert read("Cboe", symbol).symbol == symbol
    assert market.requests == [("cboe", f"/api/global/delayed_quotes/options/{name}.json?")]


@pytest.mark.parametrize("source", ["cboe", "yahoo", "deribit"])
def test_a_past_day_is_refused_without_a_request(market, source):
    with pytest.raises(InputError, match="latest session only, not 2020-03-20"):
        read(source, SYMBOLS[source], date=date(2020, 3, 20))
    assert not market.requests


def test_a_running_session_is_never_passed_off_as_the_last_close(market):
    market.set_clock(datetime(2024, 3, 6, 17, tzinfo=UTC))
    with pytest.raises(InputError, match="latest session only"):
        pull("cboe")
    chain = read("cboe", "SPX")
    assert chain.trade_date == date(2024, 3, 6)
    assert "Pulled on 2024-03-06 at 12:00 EST: these are quotes from before the close." in (
        chain.notes
    )


def test_delayed_quotes_just_after_the_close_are_from_before_it(market):
    market.set_clock(datetime(2024, 3, 5, 21, 5, tzinfo=UTC))
    assert any("before the close" in note for note in pull("cboe").notes)


def test_a_source_that_lags_is_not_given_the_day_asked_for(market):
    market.session = DAY - timedelta(days=1)
    with pytest.raises(SourceError, match="still shows the session of 2024-03-04"):
        pull("cboe")


def test_a_market_that_never_closes_is_timed_at_the_pull(market):
    moment = datetime(2024, 3, 6, 2, 30, tzinfo=UTC)
    market.set_clock(moment)
    chain = pull("deribit")
    first = chain.quotes.iloc[0]
    settlement = first["expiry"].tz_localize(UTC) + timedelta(hours=8)
    assert chain.trade_date == DAY
    assert first["years"] == (settlement - moment) / timedelta(days=365)
    assert any("02:30 UTC" in note for note in chain.notes)


def test_montreal_is_asked_a_week_at_a_time(market):
    chains = read_all("montreal", "XIU", start=date(2020, 3, 1), end=date(2020, 3, 17))
    assert len(chains) == 12
    assert market.count("montreal") == 3
    with pytest.raises(InputError, match="--from"):
        read_all("montreal", "XIU")


def test_montreal_before_it_has_published(market):
    market.session = DAY - timedelta(days=1)
    with pytest.raises(SourceError, match="no quotes of XIU from 2024-03-05"):
        pull("montreal")


def test_early_january_takes_the_rates_of_the_year_before(market):
    market.session = date(2023, 12, 29)
    day = date(2024, 1, 2)
    assert open_rates("treasury", load_settings(), day, day).on(day).quote_date == market.session


def test_replies_are_kept_as_received_and_the_oldest_make_way(market):
    sent = replies.cboe(simulated("SPX", DAY), EVENING.replace(hour=16, minute=0)).encode()
    market.fail("cboe", sent)
    pull("cboe")
    (first,) = (home() / "replies").glob("*/SPX.json.gz")
    assert gzip.decompress(first.read_bytes()) == sent

    os.utime(first.parent, (EVENING.timestamp() - 7200,) * 2)
    pull("cboe")
    assert first.exists()
    pull("cboe", "limits.replies_mb=0")
    assert not first.exists()
