"""The moment as of which the history is read."""

from datetime import date, datetime, time

from ..config.errors import JumpcalError

Moment = str | date | datetime


def parse_moment(moment: Moment) -> datetime:
    """`moment` with its time zone, which is this machine's by default. A date means its end."""
    try:
        if isinstance(moment, str):
            text = moment.strip()
            moment = (datetime if len(text) > len("YYYY-MM-DD") else date).fromisoformat(text)
        exact = moment if isinstance(moment, datetime) else datetime.combine(moment, time.max)
        return exact if exact.utcoffset() is not None else datetime.astimezone(exact)
    except (OverflowError, TypeError, ValueError):
        raise JumpcalError(
            f"Cannot read the history as of {moment!r}. Give a date, such as 2026-01-05, or a "
            "time, such as 2026-01-05T18:30 or 2026-01-05T18:30-05:00."
        ) from None
