"""A stored day in QuantLib."""

import sys
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import QuantLib as ql

from jumpcal.analysis import pricer
from jumpcal.config.errors import JumpcalError
from jumpcal.market.records import DividendRecord
from support.histories import DAYS, priced_day, store_all, with_clock


@pytest.fixture
def day(database):
    """Two expiries settle hours off the close, and a dividend lies between others."""
    record = priced_day()
    forwards = [
        replace(term, years=term.years + hours / 24 / 365)
        for term, hours in zip(record.forwards, (-6.5, 0, -1, 0), strict=True)
    ]
    paid = DividendRecord(DAYS[0] + timedelta(50), 49 / 365, 20.0, "file")
    return store_all(database, [replace(record, forwards=tuple(forwards), dividends=(paid,))])[0]


def values(rows, engine):
    for row in rows.itertuples():
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if row.is_call else ql.Option.Put, row.strike)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(ql.Date.from_date(row.expiry)))
        option.setPricingEngine(engine)
        yield option.NPV()


def miss(rows, engine):
    return (np.abs(list(values(rows, engine)) - rows.price) / rows.forward).max()


@pytest.mark.parametrize(
    ("model", "kind"), [("heston", ql.AnalyticHestonEngine), ("bates", ql.BatesEngine)]
)
def test_the_two_models_reprice_to_a_ten_millionth_of_the_forward(day, model, kind):
    ours = pricer("SIM", model=model)
    theirs = ours.to_quantlib()
    for expiry in (*ours.expiries, "3d", "49d", "50d", "900d"):
        assert miss(ours.smile(expiry)[::3], theirs.engine(expiry)) < 1e-7
    assert miss(ours.smile(ours.expiries[1]), kind(theirs.model)) < 1e-7
    assert theirs.note is None


def test_the_curves_give_the_pricers_forward_on_every_day(day):
    ours = pricer("SIM", model="surface")
    theirs = ours.to_quantlib()
    for days in range(1, 366, 7):
        when = theirs.reference_date + days
        growth = theirs.dividend_yield.discount(when) / theirs.risk_free.discount(when)
        assert ours.spot * growth == pytest.approx(ours.price(4000, f"{days}d").forward[0], 1e-13)


@pytest.mark.parametrize("model", ["surface", "sabr"])
def test_anything_else_is_a_vol_surface(day, model):
    ours = pricer("SIM", model=model)
    theirs = ours.to_quantlib()
    assert theirs.model is None and "use vol_surface" in theirs.note
    for expiry in ours.expiries:
        assert miss(ours.smile(expiry), theirs.engine(ql.Date.from_date(expiry))) < 2e-6


def test_a_model_on_a_clock_says_so_and_offers_the_surface(database):
    store_all(database, [with_clock(priced_day())])
    ours = pricer("SIM")
    with pytest.warns(UserWarning, match="clock makes bates inexpressible.*vol_surface"):
        theirs = ours.to_quantlib()
    expiry = ours.expiries[1]
    assert theirs.model is None and miss(ours.smile(expiry), theirs.engine(expiry)) < 2e-6


def test_without_the_extra_it_says_what_to_install(day, monkeypatch):
    monkeypatch.setitem(sys.modules, "QuantLib", None)
    with pytest.raises(JumpcalError, match=r"jumpcal\[quantlib\]"):
        pricer("SIM").to_quantlib()
