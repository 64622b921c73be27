"""A day's market as one value: its curve between and beyond the expiries, and copies of it."""

import pickle
from dataclasses import astuple, replace
from datetime import date, timedelta
from math import exp

import numpy as np
import pytest

from jumpcal.analysis.pricers import pricer_on
from jumpcal.config.errors import JumpcalError
from jumpcal.engine import BlackScholes, price
from jumpcal.engine.implied.forward_curve import ForwardCurve
from jumpcal.engine.pricing.cash_dividends import NO_DIVIDENDS, CashDividends
from jumpcal.market.records import TERMS
from jumpcal.market.snapshot import Snapshot, Term
from jumpcal.market.surface import surface_record
from support.screening import RATE, RATES, SPOT, prepared
from support.stocks import cash, ex_dates, stock

TODAY = date(2024, 1, 2)


def term(days, hours=0.0, carry=0.025):
    years = (days + hours / 24) / 365
    return Term(TODAY + timedelta(days), years, 100 * exp(carry * years), exp(-0.04 * years))


def market(terms, dividends=NO_DIVIDENDS):
    expiries, *nodes = zip(*map(astuple, terms), strict=True)
    return Snapshot("SIM", TODAY, 100.0, ForwardCurve(*np.array(nodes), dividends), expiries)


@pytest.mark.parametrize("days", [1, 30, 45, 365, 3650])
def test_a_constant_carry_and_rate_are_recovered_everywhere(days):
    found = market([term(30), term(91), term(365)]).term(TODAY + timedelta(days))
    assert vars(found) == pytest.approx(vars(term(days)))


def test_a_dividend_stays_between_its_own_expiries():
    stored = [term(30), term(60, carry=-0.1), term(90)]
    middle = market(stored).term(TODAY + timedelta(45))
    assert middle.forward == pytest.approx((stored[0].forward * stored[1].forward) ** 0.5)


def test_a_single_expiry_carries_at_the_interest_rate():
    found = market([term(30, carry=0.04)]).term(TODAY + timedelta(200))
    assert found.forward == pytest.approx(term(200, carry=0.04).forward)


def test_settlement_times_are_kept():
    morning, evening, later = term(30, -6.5), term(30), term(365, -6.5)
    forwards = market([morning, evening, later])
    assert forwards.term(evening.expiry) == evening
    assert forwards.term(evening.expiry, is_morning=True) == morning
    assert forwards.term(TODAY + timedelta(400)).years == pytest.approx(term(400, -6.5).years)


@pytest.mark.parametrize("expiry", [TODAY, date(2023, 1, 2), date.max])
def test_an_impossible_expiry_is_refused(expiry):
    with pytest.raises(JumpcalError, match="must be after the trade date"):
        market([term(30)]).term(expiry)


def test_the_forward_steps_down_on_an_ex_date():
    paid = CashDividends.of([(49 / 365, 2.0)])
    last = term(90, carry=0.04)
    last = replace(last, forward=last.forward - 2 * exp(0.04 * 41 / 365))
    forwards = market([term(30, carry=0.04), last], paid)
    before, after = (forwards.term(TODAY + timedelta(days)).forward for days in (49, 50))
    assert before == pytest.approx(term(49, carry=0.04).forward)
    assert after == pytest.approx((before - 2) * exp(0.04 / 365))
    assert forwards.curve.exercise_spot(101) == pytest.approx(100)


@pytest.mark.parametrize("paid", [[(40, 2.0)], [(80, 2.0)], [(30, 2.0)]])
def test_the_grid_of_a_surface_has_the_true_forwards_across_a_dividend(paid):
    """The last lies between the term of 30 days and the first expiry, which stands for it."""
    pulled = replace(stock(paid, days=(31, 100, 190)), dividends=ex_dates(paid))
    state = prepared(pulled, RATES)
    years = np.array(TERMS[1:5]) / 365
    truth = (SPOT - cash(paid).present_value(years, RATE)) * np.exp(RATE * years)
    found = surface_record(state, False).forward[1:5]
    assert found == pytest.approx(truth, abs=0.02)  # the first leaves out a day's carry, 0.014


def test_a_changed_copy_prices_anew_and_leaves_the_original_alone():
    today = replace(market([term(30), term(91)]), models={"flat": {None: BlackScholes(0.2)}})
    before = pricer_on(today, "flat").price(90, "60d", is_call=False)
    lower = replace(today.curve, forwards=0.9 * today.curve.forwards)
    crashed = replace(today, spot=90.0, curve=lower, models={"flat": {None: BlackScholes(0.5)}})
    [put] = pricer_on(pickle.loads(pickle.dumps(crashed)), "flat").price(90, "60d", 0).itertuples()
    _, years, forward, discount = astuple(term(60))
    assert put.price == pytest.approx(
        price(BlackScholes(0.5), 0.9 * forward, 90, years, 0, discount)
    )
    assert pricer_on(today, "flat").price(90, "60d", is_call=False).equals(before)
