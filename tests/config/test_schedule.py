from datetime import date, datetime

import pytest

from jumpcal.config.schedule import due_session, evening_cron


@pytest.mark.parametrize(
    ("calendar", "moment", "session"),
    [
        ("XNYS", "2024-03-08T20:30Z", "2024-03-07"),  # winter: still trading
        ("XNYS", "2024-03-11T20:30Z", "2024-03-11"),  # summer: closed
        ("XNYS", "2024-11-29T18:30Z", "2024-11-29"),  # a half day
        ("XNYS", "2024-07-04T22:30Z", "2024-07-03"),  # a holiday
        ("XNYS", "2024-07-06T03:00Z", "2024-07-05"),  # past midnight in UTC
        ("XBOM", "2024-07-05T12:30Z", "2024-07-05"),
        ("24/7", "2024-07-06T23:50Z", "2024-07-06"),
    ],
)
def test_the_session_that_is_due(calendar, moment, session):
    assert str(due_session(calendar, datetime.fromisoformat(moment))) == session


@pytest.mark.parametrize(
    ("calendar", "minutes", "cron"),
    [
        ("XNYS", 150, "30 18 * * 1,2,3,4,5"),
        ("XNYS", 600, "0 2 * * 2,3,4,5,6"),
        ("XBOM", 30, "0 16 * * 1,2,3,4,5"),
        ("24/7", 150, "50 23 * * 0,1,2,3,4,5,6"),
    ],
)
def test_each_exchange_has_its_own_evening(calendar, minutes, cron):
    assert evening_cron(calendar, minutes, date(2024, 11, 29)) == cron
