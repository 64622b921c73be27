"""When a symbol's daily run is due, and which session a run at some moment is for."""

from datetime import date, datetime, time, timedelta

from .calendars import last_finished_session, last_opened_session, session_close, sessions
from .instruments import CRYPTO

_DAY = timedelta(days=1)
_BEFORE_MIDNIGHT = timedelta(minutes=10)


def due_session(calendar: str, moment: datetime) -> date:
    """The last finished session. A market that never closes is caught while its day lasts."""
    if calendar == CRYPTO.calendar:
        return last_opened_session(calendar, moment)
    return last_finished_session(calendar, moment)


def evening_cron(calendar: str, minutes_after_close: float, today: date) -> str:
    """A cron line in the exchange's time zone, after the close of a full day."""
    days = sessions(calendar, today, today + 42 * _DAY)
    close = max(
        session_close(calendar, day).replace(tzinfo=None) - datetime.combine(day, time())
        for day in days
    )
    never_closes = calendar == CRYPTO.calendar
    wait = -_BEFORE_MIDNIGHT if never_closes else timedelta(minutes=minutes_after_close)
    runs = [datetime.combine(day, time()) + close + wait for day in days]
    weekdays = ",".join(sorted({run.strftime("%w") for run in runs}))
    return f"{runs[0].minute} {runs[0].hour} * * {weekdays}"
