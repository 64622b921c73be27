"""Running a user's own SQL so that it cannot change anything.

Three things see to that. The statement must begin like a query, which rules out COPY, DO, CALL,
SET and COMMIT. It goes by the extended protocol, in which the server refuses a second statement.
And it runs in a read-only transaction that has already taken its snapshot, and so cannot be made
writable, and that is always rolled back.
"""

import re

import psycopg
from sqlalchemy import Engine

from ...config.errors import JumpcalError, unknown
from ..connection import driver, transaction
from ..errors import cause, is_lost_connection
from .rows import Rows

_QUERY_WORDS = ("select", "with", "table", "values", "explain", "show")
_SKIPPED = re.compile(r"[\s(\ufeff]+|--[^\n\r]*")
_COMMENT_MARKS = re.compile(r"/\*|\*/")
_ONLY_READS = '`jumpcal sql` only reads. To change data, use psql "$(jumpcal db url)".'
_VIEWS = (
    "SELECT viewname FROM pg_views WHERE schemaname = current_schema() AND viewname !~ '^jumpcal_'"
)


def run_query(engine: Engine, query: str) -> Rows:
    """The result of one query, sent exactly as written. A mistake in it is a `JumpcalError`."""
    if _first_word(query) not in _QUERY_WORDS:
        raise JumpcalError(
            f"A query begins with one of {', '.join(_QUERY_WORDS).upper()}. {_ONLY_READS}"
        )
    with transaction(engine) as outer:
        connection = driver(outer)
        connection.execute("SET TRANSACTION READ ONLY; SELECT")
        views = [name for (name,) in connection.execute(_VIEWS)]
        try:
            with connection.pipeline():  # which is what forces the extended protocol
                cursor = connection.execute(query.lstrip("\ufeff").encode(errors="replace"))
            rows = cursor.fetchall() if cursor.description else []
        except psycopg.Error as error:
            if is_lost_connection(error):
                raise
            raise JumpcalError(_explain(error, views)) from None
        outer.rollback()
    return [column.name for column in cursor.description or ()], rows


def _first_word(query: str) -> str:
    """The first word after any brackets and comments. Block comments nest."""
    position = 0
    while True:
        if skipped := _SKIPPED.match(query, position):
            position = skipped.end()
        elif query.startswith("/*", position):
            position = _end_of_comment(query, position)
        else:
            return re.split(r"\W", query[position:], maxsplit=1)[0].lower()


def _end_of_comment(query: str, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARKS.finditer(query, start):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    return len(query)


def _explain(error: psycopg.Error, views: list[str]) -> str:
    reason = cause(error)
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        return f"SQL: {reason}. {_ONLY_READS}"
    if "multiple commands" in reason:
        return "SQL: give one statement at a time."
    if missing := re.fullmatch(r'relation "(.*)" does not exist', reason):
        return f"SQL: {reason}. {unknown('view', missing[1], views)}"
    return f"SQL: {reason}. {error.diag.message_hint or ''}".rstrip()
