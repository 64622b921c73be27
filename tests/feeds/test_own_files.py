"""Files of no vendor's layout, as users write them."""

import numpy as np
import pandas as pd
import pytest

from jumpcal.config.errors import InputError
from support.reading import read, saved
from support.screening import DAY, PAYOUT, RATE, chain, forward, prepared


def table(**terms):
    """A simulated chain under plain names."""
    quotes = chain(**terms).quotes
    plain = quotes[["expiry", "strike", "bid", "ask", "spot"]]
    return plain.assign(type=np.where(quotes.is_call, "C", "P"), date=DAY, symbol="SIM")


def pulled(frame):
    return read(saved(frame.to_csv(index=False)), "SIM")


def assert_is_the_chain(frame):
    names = ["expiry", "strike", "is_call", "bid", "ask", "spot"]
    got = pulled(frame)
    pd.testing.assert_frame_equal(got.quotes[names], chain().quotes[names])
    assert got.trade_date == DAY
    assert np.allclose(got.quotes.years, chain().quotes.years, atol=2e-4)


@pytest.mark.parametrize(
    "titles",
    [
        "ExpDate StrikePrc BidPrc AskPrc UndPrc PutCall QuoteDate Tkr",
        "maturity_dt strike_usd nbbo_bid nbbo_offer px_underlying call_put_ind val_date und",
        "date_of_expiry Strk bid_1600 ask_1600 close_underlying anything Trade_Dt name",
    ],
)
def test_titles_may_be_abbreviated_reordered_or_padded(titles):
    assert_is_the_chain(table().set_axis(titles.split(), axis=1))


def test_a_reworded_title_never_displaces_or_pairs_with_a_plain_one():
    assert_is_the_chain(table().assign(bid_1000=1.0, ask_1000=2.0, year=2024))


@pytest.mark.parametrize("title", ["sym", "name", "Instrument", "security"])
def test_other_underlyings_are_left_out(title):
    both = pd.concat([table(), table().assign(symbol="XYZ", bid=1.0)])
    assert_is_the_chain(both.rename(columns={"symbol": title}))


@pytest.mark.parametrize("title", ["call", "put"])
def test_a_side_may_be_true_or_false(title):
    assert_is_the_chain(table().assign(**{title: table().type == "C"}).drop(columns="type"))


@pytest.mark.parametrize("title", ["months", "Maturity (months)"])
def test_months_are_not_taken_for_years(title):
    assert_is_the_chain(table().assign(**{title: 12 * chain().quotes.years}).drop(columns="expiry"))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"ttm": 16.25}, "may count days or years"),
        ({"T (business days)": 80}, "counts trading days"),
        ({"dte": 30, "rate": 400}, "over 100%"),
        ({"dte": 30, "strike": np.log(table().strike / 100)}, "logarithms"),
    ],
)
def test_doubtful_units_are_refused(columns, words):
    with pytest.raises(InputError, match=words):
        pulled(table().assign(**columns).drop(columns="expiry"))


@pytest.mark.parametrize(("title", "scale"), [("Strike %", 100), ("K/S", 1)])
def test_a_title_may_say_that_strikes_are_relative(title, scale):
    vols = table().assign(spot=120.0, iv=0.2, **{title: scale * table().strike / 120})
    quotes = pulled(vols.drop(columns=["strike", "bid", "ask"])).quotes
    assert np.allclose(quotes.strike, table().strike)


def test_sheets_may_be_named_for_their_expiries():
    with pd.ExcelWriter("chain.xlsx") as book:
        for expiry, rows in table().groupby(table().expiry.astype(str)):
            rows.drop(columns="expiry").to_excel(book, sheet_name=str(expiry), index=False)
    got = read("chain.xlsx", "SIM")
    assert got.trade_date == DAY and sorted(got.quotes.expiry) == sorted(table().expiry)


def test_rough_years_yield_to_the_expiry():
    assert_is_the_chain(table().assign(years=chain().quotes.years.round(1)))


def test_a_header_of_two_rows_is_not_read_as_prices():
    content = "date,expiry,strike,Calls,Calls,Puts,Puts\n,,,bid,ask,bid,ask\n"
    with pytest.raises(InputError, match="two rows"):
        read(saved(content + "2024-03-04,2024-04-19,100,1,2,3,4\n"))


def test_a_settlement_is_a_price_only_if_it_is_a_number():
    closes = table().rename(columns={"ask": "close"}).drop(columns="bid")
    assert np.allclose(pulled(closes.assign(settlement="2024-03-06")).quotes["last"], closes.close)


def test_settlement_prices_serve_beside_zero_quotes_and_last_prices_do_not():
    zeros = table().assign(bid=0, ask=0)
    assert prepared(pulled(zeros.assign(settle=table().ask))).basis == "last"
    assert "zero or missing" in prepared(pulled(zeros.assign(last=table().ask))).rejection


@pytest.mark.parametrize(
    "carry",
    [
        {"r": RATE, "q": PAYOUT},
        {"rate (bp)": 10_000 * RATE, "q": PAYOUT},
        {"rate": 100 * RATE, "div_yield": 100 * PAYOUT},
        {"discount_factor": np.exp(-RATE * chain().quotes.years), "dividend_yield": "2%"},
    ],
)
def test_the_files_carry_gives_the_forwards_of_calls_alone(carry):
    quotes = prepared(pulled(table().assign(**carry).query("type == 'C'"))).fitted
    assert np.allclose(quotes.forward, forward(quotes.years), rtol=2e-5)


@pytest.mark.parametrize(("payout", "method"), [(0, "spot"), (0.03, "intrinsic")])
def test_deep_calls_show_dividends_that_are_not_given(payout, method):
    calls = table(vol=0.12, payout=payout).assign(rate=RATE).query("type == 'C'")
    for each in prepared(pulled(calls)).forwards:
        assert each.method == method
        assert each.forward == pytest.approx(100 * np.exp((RATE - payout) * each.years), rel=1e-4)


def test_options_out_of_the_money_give_their_forwards_without_a_spot():
    outer = table().assign(rate=RATE).query("(type == 'C') == (strike > spot)")
    market = prepared(pulled(outer.drop(columns="spot")))
    assert {each.method for each in market.forwards} == {"smile"}
    assert np.allclose(market.fitted.forward, forward(market.fitted.years), rtol=2e-5)


@pytest.mark.parametrize(("rate", "is_noted"), [(RATE, False), (RATE / 100, True)])
def test_rates_that_parity_belies_are_noted(rate, is_noted):
    notes = prepared(pulled(table().assign(rate=rate))).notes
    assert any("rate_unit" in note for note in notes) == is_noted


@pytest.mark.parametrize("american", [True, False])
def test_deep_puts_tell_an_unknown_symbols_exercise_style(american):
    quotes = pulled(table(american=american, vol=0.12, payout=0)).quotes
    assert (quotes.is_american == american).all()
