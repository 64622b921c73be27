"""Earnings add a fixed variance to the expiries after them. An inverted term structure is none."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from jumpcal.benchmarks.earnings import found_moves, stock
from support.known_days import DAYS, EXPIRIES, day, judged

EVE = 8
DATED = ((DAYS[EVE], DAYS[EVE + 1]),)


def around_earnings(move=0.1, **more):
    return [day(n, 100 - 9 * (n > EVE), event=EVE, move=move, **more) for n in range(EVE + 3)]


@pytest.mark.parametrize(("files", "first"), [({}, 1), ({"earnings": DATED}, 0)])
def test_the_move_is_priced_until_it_has_happened_and_raises_no_alert(files, first):
    days = judged(around_earnings(), **files)
    for each in days[first : EVE + 1]:
        [event] = each.context.earnings
        assert event.source == ("file" if files else "inferred") and not event.is_past
        assert event.after_date <= DAYS[EVE] < event.by_date
        assert event.implied_move == pytest.approx(0.1, abs=0.003) and event.implied_move_error
        assert each.context.ex_earnings_vol_30d == pytest.approx(0.4, abs=0.01)
    [past] = days[EVE + 1].context.earnings
    assert past.is_past and (past.after_date, past.by_date) == DATED[0]
    assert (past.implied_move, past.realized_move) == pytest.approx((0.1, np.log(0.91)), abs=0.003)
    assert past.vol_crush == pytest.approx(days[EVE].measure("atm_vol_30d") - 0.4)
    assert not days[-1].context.earnings and not any(each.alerts for each in days)


def test_a_leap_of_the_vol_alerts_through_the_earnings():
    days = judged([*around_earnings()[:4], day(4, vol=0.8, event=EVE, move=0.1)], earnings=DATED)
    [alert] = days[-1].alerts
    assert (alert.measure, alert.value) == ("ex_earnings_vol_30d", pytest.approx(0.8, abs=0.02))


@pytest.mark.parametrize("onset", [0, 4])
@pytest.mark.parametrize("speed", [3, 12])
def test_an_inverted_term_structure_is_no_event(onset, speed):
    def inverted(years):
        return np.sqrt(0.09 - 0.4 * np.expm1(-speed * years) / (speed * years))

    days = judged([day(n, vol=inverted if n >= onset else 0.3) for n in range(12)])
    assert not any(each.context.earnings for each in days)
    assert all(d.context.ex_earnings_vol_30d == d.measure("atm_vol_30d") for d in days)


def test_a_crash_just_before_an_expiry_is_no_event_in_the_next_one():
    """The first expiry has two days left, so the second gap holds most of the new variance."""
    crash = day(22, 90, vol=lambda years: np.array([0.8, 0.66, 0.45, 0.42]), error=0.01)
    crash = replace(crash, terms=replace(crash.terms, atm_vol_error=[0.09, 0.02, 0.01, 0.01]))
    assert judged([crash])[0].context.earnings  # one day alone cannot tell
    assert not judged([*(day(n, vol=0.35) for n in range(19, 22)), crash])[-1].context.earnings


def test_one_freak_close_in_a_far_expiry_is_no_event():
    today = day(15, expiries=EXPIRIES[:3])
    terms = replace(today.terms, atm_vol=[0.4, 0.4, 0.9], atm_vol_error=[0.005, 0.008, 0.1])
    before = [day(n, expiries=EXPIRIES[:2]) for n in range(12, 15)]
    assert not judged([*before, replace(today, terms=terms)])[-1].context.earnings
    firm = replace(terms, atm_vol_error=[0.005] * 3)
    assert judged([*before, replace(today, terms=firm)])[-1].context.earnings


def test_the_fall_on_earnings_does_not_alert_later_as_a_weeks_move():
    days = [day(n, 100 + n % 2 / 2, vol=0.2, event=EVE, move=0.15) for n in range(EVE + 1)]
    days += [day(EVE + 1, 80, vol=0.2), day(EVE + 2, 78, vol=0.2)]
    assert not any(each.alerts for each in judged(days, earnings=DATED))
    unexplained = [day(n, each.measure("spot"), vol=0.2) for n, each in enumerate(days)]
    assert [bool(each.alerts) for each in judged(unexplained)[-2:]] == [True, False]


@pytest.mark.parametrize(("error", "days_late"), [(0.002, 0), (0.015, 1)])
def test_an_event_whose_variance_goes_in_two_steps_is_dated_on_the_first(error, days_late):
    """The spot falls by more on the eve, when the event's variance stays."""
    own = partial(day, event=EVE + 1, error=error)
    days = [own(n, move=0.1) for n in range(EVE)] + [own(EVE, 80, move=0.1)]
    days = judged([*days, own(EVE + 1, 72, move=0.07), own(EVE + 2, 72)])
    [past] = days[EVE + 1 + days_late].context.earnings
    assert past.is_past and (past.after_date, past.by_date) == DATED[0]
    assert (past.implied_move, past.realized_move) == pytest.approx((0.1, np.log(0.9)), abs=0.003)


def test_an_index_has_none_unless_its_dates_are_given():
    assert not any(each.context.earnings for each in judged(around_earnings(), False))
    assert judged(around_earnings(), False, earnings=DATED)[0].context.earnings


@pytest.mark.parametrize(
    ("days", "reason"),
    [
        (around_earnings(move=0), "within the quotes' error"),
        (around_earnings(expiries=EXPIRIES[:1]), "No other expiry"),
        ([day(0, expiries=[DAYS[2], DAYS[4]])], "No expiry after it"),
    ],
)
def test_a_move_that_the_quotes_cannot_tell_is_missing_with_its_reason(days, reason):
    [event] = judged(days[:1], earnings=DATED)[0].context.earnings
    assert event.implied_move is None and reason in event.reason


def test_from_the_chains_of_a_simulated_thin_stock():
    moves = found_moves(own := stock(3, has_earnings=True))
    assert moves.pop("late").dropna().tolist() == [0]
    assert moves.iloc[6:11].to_numpy() == pytest.approx(own.move, rel=0.25)
    assert moves.iloc[11:].isna().all(axis=None)
