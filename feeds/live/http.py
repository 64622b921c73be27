"""Requests, and which replies count as data."""

import json
import ssl
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Literal

import httpx

from ...config.errors import Message, SourceError
from ...config.reading import Reading
from ..tables.bounds import over_limit

Form = Literal["json", "csv"]

_TIMEOUTS_PER_REPLY = 5  # so that a reply that trickles in also ends
_DERIBIT_TEMPORARY = (10028, 10040, 11051, 13028, 13888)
_LONGEST_RETRY_AFTER = 30 * 86400


class EmptyReply(SourceError):
    """Status 200 and nothing else."""


def get(name: str, path: str, query: Mapping[str, str], form: Form, settings: Reading) -> bytes:
    """The body of one request to the source called `name`."""
    url = getattr(settings.endpoints, name) + path
    deadline = time.monotonic() + _TIMEOUTS_PER_REPLY * settings.timeout
    body = bytearray()
    try:
        with httpx.stream(
            "GET", url, params=query, timeout=settings.timeout, follow_redirects=True
        ) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                check_size(name, body, settings)
                if time.monotonic() > deadline:
                    raise timed_out(name, settings)
    except httpx.TimeoutException:
        raise timed_out(name, settings) from None
    except (httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError, httpx.DecodingError):
        raise cut_off(name) from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        may_pass = isinstance(error, httpx.ConnectError | httpx.ProxyError)
        raise unreachable(name, error, may_pass and not _is_untrusted(error)) from None
    return checked(name, reply.status_code, reply.headers, bytes(body), form)


def checked(name: str, status: int, headers: Mapping[str, str], body: bytes, form: Form) -> bytes:
    """`body`, if it is whole and neither an error nor a web page."""
    is_busy, wait = status == HTTPStatus.TOO_MANY_REQUESTS, _retry_after(headers)
    if is_busy or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        cause = "limits the rate of requests" if is_busy else "is down"
        when = f"in {wait:.0f} s" if wait else "later"
        raise SourceError(f"{name} {cause} (HTTP {status}). Try again {when}.", True, wait)
    if body.lstrip().startswith(b"{") and not _is_whole_json(name, body, wait):
        raise cut_off(name)
    if status == HTTPStatus.REQUEST_TIMEOUT:
        raise SourceError(f"{name} gave up on the request (HTTP {status}). Try again.", True, wait)
    if status != HTTPStatus.OK:
        raise SourceError(
            f"{name} refused the request (HTTP {status}): it has no such symbol or series, "
            "or does not serve this client."
        )
    start = body.lstrip()[:1]
    if not start:
        raise EmptyReply(f"{name} sent an empty reply.")
    if start == b"<":
        raise SourceError(f"{name} sent a web page, not data. A proxy may be in the way.")
    if form == "json" and start != b"{":
        raise SourceError(f"{name} sent something other than the JSON expected.")
    return body


def is_bare_header(body: bytes) -> bool:
    """Whether a CSV reply says that there are no rows yet."""
    return b"\n" not in body.strip() and b"date" in body.partition(b",")[0].lower()


def check_size(name: str, body: bytes | bytearray, settings: Reading) -> None:
    """Refuse a reply that is larger than a document may be."""
    if len(body) > settings.limits.document_mb * 1e6:
        cause = f"{name} sent more than {settings.limits.document_mb:g} MB"
        raise SourceError(over_limit("document_mb", cause))


def timed_out(name: str, settings: Reading) -> SourceError:
    """The error for a source that is too slow."""
    words = "{name} timed out after {seconds:g} s. Allow it longer with {set:timeout=N}."
    return SourceError(Message("timeout", words, name=name, seconds=settings.timeout), True)


def cut_off(name: str) -> SourceError:
    """The error for a reply that ends too soon."""
    return SourceError(f"The reply of {name} was cut off. Try again.", transient=True)


def unreachable(name: str, cause: Exception, may_pass: bool) -> SourceError:
    """The error for a source to which no connection can be made."""
    return SourceError(
        f"{name} cannot be reached ({str(cause).rstrip('.')}). Check the network and the "
        f"setting endpoints.{name}, or read a file instead.",
        transient=may_pass,
    )


def _is_untrusted(error: BaseException | None) -> bool:
    """Whether the server's certificate was refused, which no wait mends."""
    is_refusal = isinstance(error, ssl.SSLCertVerificationError)
    return error is not None and (is_refusal or _is_untrusted(error.__context__))


def _retry_after(headers: Mapping[str, str]) -> float:
    """The header gives seconds or a date. One that is neither is ignored."""
    text = headers.get("retry-after", "").strip()
    try:
        if text.isdecimal():
            seconds = float(text)
        else:
            moment = parsedate_to_datetime(text)
            moment = moment.replace(tzinfo=moment.tzinfo or UTC)
            seconds = (moment - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0.0
    return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER)


def _is_whole_json(name: str, body: bytes, wait: float) -> bool:
    """Raises the error that a JSON-RPC reply reports, whatever its status."""
    try:
        error = json.loads(body).get("error")
    except (ValueError, RecursionError):
        return False
    if isinstance(error, dict):
        raise SourceError(
            f"{name} reports error {error.get('code')}: {str(error.get('message'))[:200]}.",
            transient=error.get("code") in _DERIBIT_TEMPORARY,
            retry_after=wait,
        )
    return True
