"""When a day's quotes were taken."""

from datetime import UTC

import pytest

from support.reading import read, saved

CLOSE = "03-05 21:00"
TODAY = [("2024-03-05T10:00:00", 1), ("2024-03-05T11:00:00", 1), ("2024-03-05T12:30:00", 2)]
YESTERDAY = [(time.replace("03-05", "03-04"), volume) for time, volume in TODAY]
OLD = "2024-02-20T10:00:00"


def written(trades, stamp="", name="chain.csv", expiry="2024-04-19"):
    header = "date,expiry,strike,type,bid,ask,last_trade_time,volume" + ",quote_time" * bool(stamp)
    rows = [
        f"2024-03-05,{expiry},{400 + n},C,1,2,{time},{volume}" + f",{stamp}" * bool(stamp)
        for n, (time, volume) in enumerate(trades)
    ]
    return saved("\n".join([header, *rows]), name)


@pytest.mark.parametrize(
    ("trades", "stamp", "expected"),
    [
        (TODAY, "", "03-05 17:30"),
        (TODAY[1:], "", CLOSE),
        (TODAY, "15:45", "03-05 20:45"),
        (TODAY, "16:15", "03-05 21:15"),
        (TODAY, "22:00", CLOSE),
        ([*YESTERDAY, (OLD, 0)], "", "03-04 17:30"),
        (YESTERDAY, "22:00", "03-04 17:30"),
        ([(time[:10], volume) for time, volume in YESTERDAY], "", "03-04 21:00"),
        ([(time, 0) for time, _ in YESTERDAY], "", CLOSE),
        ([*YESTERDAY, (OLD, 5)], "", CLOSE),  # each contract keeps its last volume
    ],
)
def test_a_stamp_comes_before_the_trades_and_they_before_the_close(trades, stamp, expected):
    moment = read(written(trades, stamp), "SPY").quoted_at
    assert (f"{moment:%m-%d %H:%M}", moment.tzinfo) == (expected, UTC)


def test_trades_change_no_time_to_expiry():
    years = {read(written(each), "SPY").quotes.years[0] for each in (TODAY, YESTERDAY, TODAY[:1])}
    assert len(years) == 1


def test_of_a_days_files_the_one_with_the_latest_trade_tells():
    written([(OLD, 0)], name="day/far.csv", expiry="2024-06-21")
    folder = written(TODAY, name="day/near.csv").parent
    assert f"{read(folder, 'SPY').quoted_at:%H:%M}" == "17:30"
