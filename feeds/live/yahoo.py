"""Chains from Yahoo. `yfinance` gets the cookie and the token that Yahoo asks for."""

import threading
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from ...config.errors import JumpcalError, SourceError
from ...config.home import state_folder
from ...config.reading import Endpoints, Reading
from ..quotes.index.query import SourceQuery
from .http import check_size, checked, cut_off, timed_out, unreachable
from .replies import Reply

_NAME = "yahoo"
_LOCK = threading.Lock()  # yfinance has one session for all threads


def yahoo(request: SourceQuery, _today: date) -> Iterator[Reply]:
    """The reply for each expiry, one to a line."""
    name = request.underlying
    ticker = f"^{name}" if request.instrument.is_index else name.replace(".", "-")
    with _LOCK:
        bodies = _download(ticker, request.settings)
    if not bodies:
        raise SourceError(f"yahoo lists no options on {ticker}.")
    yield f"{name}.jsonl", b"\n".join(bodies)


def _download(ticker: str, settings: Reading) -> list[bytes]:
    try:
        import yfinance
        from curl_cffi.requests import exceptions
        from yfinance.exceptions import YFException
    except ImportError:
        raise JumpcalError("The yahoo source needs: pip install 'jumpcal[yahoo]'") from None

    yfinance.set_tz_cache_location(str(state_folder("yahoo")))
    session = _session(settings.endpoints.yahoo, settings.timeout)
    session.last = None
    options, bodies = yfinance.Ticker(ticker, session=session), []
    try:
        for expiry in options.options:
            options.option_chain(expiry)
            bodies.append(_last_body(session, settings))
    except exceptions.Timeout:
        raise timed_out(_NAME, settings) from None
    except exceptions.IncompleteRead:
        raise cut_off(_NAME) from None
    except (YFException, ValueError, LookupError, TypeError) as error:
        _last_body(session, settings)
        raise SourceError(f"yahoo sent a reply that yfinance cannot read ({error}).") from None
    except OSError as error:
        may_pass = isinstance(error, exceptions.ConnectionError | exceptions.ProxyError)
        may_pass &= not isinstance(error, exceptions.CertificateVerifyError)
        raise unreachable(_NAME, error, may_pass) from None
    _last_body(session, settings)
    return bodies


def _last_body(session: Any, settings: Reading) -> bytes:
    """yfinance looks at no status but 429, so its last reply is judged here."""
    if session.last is None:
        return b""
    reply = session.last
    check_size(_NAME, reply.content, settings)
    return checked(_NAME, reply.status_code, reply.headers, reply.content, "json")


@cache
def _session(endpoint: str, timeout: float) -> Any:
    """One for the life of the process, as yfinance keeps a token that goes with its cookie."""
    from curl_cffi.requests import Session

    class Recording(Session):
        last = None

        def request(self, method: Any, url: str, *args: Any, **options: Any) -> Any:
            if endpoint != Endpoints().yahoo:  # the hosts of the cookie and the token too
                url = endpoint + urlsplit(url)._replace(scheme="", netloc="").geturl()
            self.last = super().request(method, url, *args, **options | {"timeout": timeout})
            return self.last

    return Recording(impersonate="chrome")
