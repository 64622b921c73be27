"""A return is the holder's: no split, stale file or wrong file of closes passes for a move."""

import math

import numpy as np
import pytest

from support.known_days import DAYS, LADDER, day, judged


@pytest.mark.parametrize("ratio", [1.1, 1.25, 1.5, 2, 5, 20, 0.5, 0.1])
def test_a_split_is_found_by_its_ladder_and_is_an_ordinary_day(ratio):
    adjusted = np.round(LADDER / ratio, 2)
    days = judged([day(0), day(1, 101 / ratio, 0.41, adjusted), day(2, 102 / ratio, 0.4, adjusted)])
    assert [each.context.split_ratio for each in days] == [None, pytest.approx(ratio), None]
    assert days[1].context.spot_return == pytest.approx(math.log(1.01))
    assert not any(each.alerts for each in days)


def test_a_reverse_split_is_found_though_its_strikes_are_listed_anew():
    before = day(0, 1.52, 1.2, [0.5, 1, 1.5, 2, 2.5, 3, 4, 5])
    after = day(1, 14.9, 1.25, np.arange(11, 20))
    assert judged([before, after])[1].context.split_ratio == 0.1


@pytest.mark.parametrize(
    ("vol", "ladder"),
    [(0.4, LADDER), (0.4, np.arange(30, 145, 2.5)), (0.9, LADDER), (0.9, LADDER / 2)],
    ids=["nothing else moves", "strikes are added", "vol leaps", "a grid by moneyness"],
)
def test_a_fall_of_exactly_a_half_is_a_crash(vol, ladder):
    crash = judged([day(0), day(1, 50, vol, ladder)])[1]
    assert (crash.context.split_ratio, crash.context.spot_return) == (
        None,
        pytest.approx(-0.693147),
    )
    assert "spot" in [alert.measure for alert in crash.alerts]


def test_a_grid_that_follows_the_spot_down_a_fifth_shows_no_split():
    assert not judged([day(0), day(1, 80, 0.42, LADDER * 0.8)])[1].context.split_ratio


def test_a_stale_day_makes_no_return_and_no_alert_and_a_gap_no_daily_return():
    days = judged([day(0), day(1, 60, 0.9, is_stale=True), day(2, 101), day(3, 102), day(5, 103)])
    returns = [each.context.spot_return for each in days]
    assert returns == [None, None, None, pytest.approx(math.log(102 / 101)), None]
    assert not any(each.alerts for each in days)


def closes(count, split_at=0):
    values = (
        100 * np.exp(0.01 * (np.arange(count) % 2)) * np.where(np.arange(count) < split_at, 5, 1)
    )
    return tuple(zip(DAYS, values.tolist(), strict=False))


@pytest.mark.parametrize("split_at", [0, 15])
def test_closes_give_a_realised_vol_on_the_first_day_whatever_split_they_hold(split_at):
    context = judged([day(25, 100.5)], closes=closes(40, split_at))[0].context
    assert (context.close, context.spot_return) == pytest.approx((100 * math.exp(0.01), 0.01))
    assert context.realized_vol_30d == pytest.approx(0.01 * 252**0.5, rel=0.04)


@pytest.mark.parametrize("split_at", [0, 25], ids=["adjusted", "as traded"])
def test_closes_serve_across_a_stored_split(split_at):
    days = judged([day(24, 500, ladder=5 * LADDER), day(25, 101)], closes=closes(40, split_at))
    assert days[1].context.spot_return == pytest.approx(0.01)
    assert days[0].context.close == (500 if split_at else None)


def test_another_symbols_closes_are_not_used():
    days = judged([day(24, 30), day(25, 30.6)], closes=closes(40))
    assert days[1].context.close is days[1].context.realized_vol_30d is None
    assert days[1].context.spot_return == pytest.approx(math.log(1.02))


def test_one_move_alerts_once_and_none_within_the_errors():
    spots = [100, 100, 100, 84, 82, 80, 78]
    assert [bool(d.alerts) for d in judged(map(day, range(7), spots))].count(True) == 1
    for error, count in ((0.002, 1), (0.05, 0)):
        days = [day(0, error=error), day(1, vol=0.7, error=error)]
        assert len(judged(days)[1].alerts) == count
