"""Database URLs in their common spellings, to and from libpq's parameters."""

import re
from collections.abc import Mapping
from urllib.parse import quote, unquote, urlencode

import psycopg
from psycopg.conninfo import conninfo_to_dict

from ..config.errors import DatabaseError

_URL = re.compile(
    r"(?:jdbc:)?postgres(?:ql)?(?:\+\w+)?://(?P<address>.*?)(?P<query>\?\w+=.*)?",
    re.IGNORECASE | re.DOTALL,
)
_BAD_URL = (
    "JUMPCAL_DATABASE_URL is no Postgres URL, or has a parameter that libpq does not know. "
    "Write it as postgresql://USER:PASSWORD@HOST:5432/DATABASE, "
    "or unset it to use the embedded server."
)


def parse_url(text: str) -> dict[str, str]:
    """Read a URL, with or without a driver's name, or libpq's `key=value` form.

    The password is split off at the last `@` before libpq sees the rest. libpq would take part
    of a password with a bare `@` or `/` for the host, and show it in its errors.
    """
    text = text.strip()
    login = {}
    if url := _URL.fullmatch(text):
        credentials, _, place = url["address"].rpartition("@")
        user, _, password = credentials.partition(":")
        login = {"user": unquote(user), "password": unquote(password)}
        text = f"postgresql://{place}{url['query'] or ''}"
    try:
        parameters = {key: str(value) for key, value in conninfo_to_dict(text).items()}
    except (psycopg.Error, UnicodeError):
        raise DatabaseError(_BAD_URL) from None
    if not re.fullmatch(r"[\d,]*", parameters.get("port", "")):
        raise DatabaseError(_BAD_URL)
    return {key: value for key, value in login.items() if value} | parameters


def format_url(parameters: Mapping[str, str]) -> str:
    """A URL that psql takes. A socket folder or a list of hosts goes into the query."""
    rest = dict(parameters)
    login = quote(rest.pop("user", ""), safe="")
    if login and "password" in rest:
        login += ":" + quote(rest.pop("password"), safe="")
    place = ""
    if re.fullmatch(r"[\w.-]+", rest.get("host", "")):
        place = rest.pop("host") + (f":{rest.pop('port')}" if "port" in rest else "")
    database = quote(rest.pop("dbname", ""), safe="")
    query = "?" + urlencode(rest, quote_via=quote) if rest else ""
    return f"postgresql://{login}{'@' if login else ''}{place}/{database}{query}"
