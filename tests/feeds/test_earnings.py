"""Files of earnings dates."""

import pytest

from jumpcal.config.errors import InputError
from jumpcal.config.settings import Settings
from jumpcal.feeds.earnings import EarningsSource
from jumpcal.feeds.quotes.index.clock import ExchangeClock
from support.reading import saved

# Friday 12 January 2024 was followed by a holiday in New York.
AFTER, BEFORE, UNKNOWN = "01-12 01-16", "01-11 01-12", "01-11 01-16"


def events(rows, symbol="AAPL", header="symbol,date,time"):
    source = EarningsSource(str(saved(f"{header}\n{rows}\n", "given.csv")), Settings())
    clock = ExchangeClock(Settings().instrument(symbol))
    return [f"{after:%m-%d} {by:%m-%d}" for after, by in source.of(symbol).on(clock)]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ("after close|AMC|Post-Market|After Market Close|time-after-hours|16:00|4 PM", AFTER),
        ("before open|bmo|pre-market|during|dmh|06:45|3:59 pm|20:30 UTC", BEFORE),
        ("|unknown|TNS|time-not-supplied|--|N/A|00:00:00", UNKNOWN),
    ],
)
def test_the_time_decides_between_which_closes_an_event_falls(times, expected):
    for time in times.split("|"):
        assert events(f"AAPL,2024-01-12,{time}") == [expected], time


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2024-01-12", UNKNOWN),
        ("2024-01-12 16:30:00-05:00", AFTER),
        ("2024-01-13T01:00:00Z", AFTER),
        ("2024-01-12T16:30:00Z", BEFORE),
        ('"Jan 12, 2024, 4 PM EST"', AFTER),
        ("2024-01-12 BMO", BEFORE),
        ("2024-01-13 08:00", AFTER),
        ("2024-01-15 17:00", AFTER),
        ("2024-11-29 13:30", "11-29 12-02"),  # the market closed at 13:00
    ],
)
def test_a_time_inside_the_date_and_days_with_no_session(cell, expected):
    assert events(cell, header="Earnings Date") == [expected]


def test_the_calendar_is_the_symbols_own():
    assert events("DAX,2024-01-12,17:00\nDAX,2024-03-28,amc", "DAX") == [BEFORE, "03-28 04-02"]


def test_an_event_counts_once_and_only_for_its_symbol():
    rows = "AAPL,2024-01-12,\nAAPL,2024-01-16,bmo\nAAPL,2024-01-12,amc\nAAPL,,\nMSFT,soon,"
    assert events(rows) == [AFTER]
    assert events(rows, "IBM") == []


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("AAPL,2024-01-12,teatime", "'teatime', beside '2024-01-12', .* after close .* BMO"),
        ("AAPL,2024-02-30,amc", "'2024-02-30' is no date"),
        ("AAPL,2024-01-12,amc\nAAPL,2024-01-12,bmo", "both before and after the close of 2024"),
        ("A,2024-01-12,\nB,2024-01-12,\n,2024-01-16,", "'2024-01-16' has no symbol"),
        ("AAPL,01/02/2024,amc", "date_order"),
    ],
)
def test_a_bad_row_is_named(rows, message):
    with pytest.raises(InputError, match=rf"given\.csv: .*{message}"):
        events(rows)


@pytest.mark.parametrize(
    ("header", "message"),
    [("symbol,fiscalDateEnding,eps", "needs the columns"), ("symbol,date,close", "holds prices")],
)
def test_another_kind_of_file_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        events("AAPL,2024-01-12,2", header=header)
