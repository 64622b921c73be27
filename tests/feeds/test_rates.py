"""Rate files."""

from datetime import date
from math import log
from pathlib import Path

import pytest

from jumpcal.config.errors import InputError
from jumpcal.config.settings import load_settings
from jumpcal.engine.implied.zero_rates import zero_rates
from jumpcal.feeds.rates.source import holds_rates, open_rates
from support.reading import saved

DAY = date(2024, 3, 5)
CASES = Path(__file__).with_name("cases")


def curve(content, *assignments, day=DAY):
    rates = open_rates(str(saved(content, "rates.csv")), load_settings(None, assignments), day, day)
    return rates.on(day)


@pytest.mark.parametrize(
    ("content", "convention"),
    [
        ('Date,"1.5 Month","3 Mo","1 Yr"\n03/06/2024,9,9,9\n03/05/2024,N/A,5.25,5\n', "par"),
        ("Date,3 Mo,1 Yr\n3/5/24,5.25,5\n", "par"),
        ("Datum;3M;1Y\n05.03.2024;5,25;5,00\n", "par"),
        ("observation_date,DGS3MO,DGS1\n2024-03-04,.,5\n2024-03-05,5.25,.\n", "par"),
        ("DATE,DTB3,DTB1YR\n2024-03-05,5.25,5\n", "discount"),
        ("date,years,rate\n2024-03-05,0.25,0.0525\n2024-03-05,1,0.05\n", "zero"),
        ("months,rate\n3,5.25\n12,5\n", "zero"),
        ("maturity_years,zero_rate\n0.25,0.0525\n1,0.05\n", "zero"),
        ("Maturity Yrs,Interest Rate\n0.25,5.25\n1,5\n", "zero"),
        ("tenor,discount_factor\n3M,0.98696076\n1Y,0.95122942\n", "zero"),
        ("Date,Euribor 3M,Euribor 12M\n2024-03-05,5.25,5\n", "act/360"),
        ("Date,GBP Libor 3M,GBP Libor 12M\n2024-03-05,5.25,5\n", "act/365"),
        ("DATE,USD3MTD156N,USD12MD156N\n2024-03-05,5.25,5\n", "act/360"),
        ("Hibor fixings\nDate,3 Monate,1 an\n2024-03-05,5.25,5\n", "act/365"),
        ("SOFR zero curve\ntenor,rate\n3M,5.25\n1Y,5\n", "zero"),
        ("CDI\nprazo,taxa\n3 meses,5.25\n1 ano,5\n", "bus/252"),
        ("tenor,yield\n3M,5.25%\n1Y,5%\n", "par"),
        ("date,maturity,zero rate\n2024-03-05,2024-06-04,5.25\n2024-03-05,2025-03-05,5\n", "zero"),
        (
            "date,maturity,rate\n05/03/2024,04/06/2024,5.25\n,,\n05/03/2024,05/03/2025,5\n"
            "25/03/2024,04/06/2024,5\n",
            "zero",
        ),
        ("date,tenor,rate\n2024-03-05,3M,5.25\n,1Y,5\n", "zero"),
        ("tenor,rate\n3M,0.0525\n1Y,0.05\nTotal,0.2025\n", "zero"),
        ("Tenor,3M,1Y,2Y\n2024-03-05,5.25,5,Bank holiday\n2024-03-06,9,9,9?\n", "par"),
    ],
)
def test_every_shape_gives_decimals_by_tenor(content, convention):
    quotes = curve(content).quotes
    assert [quote.years for quote in quotes] == pytest.approx([0.25, 1], abs=1e-3)
    assert [quote.rate for quote in quotes] == pytest.approx([0.0525, 0.05])
    assert {quote.convention for quote in quotes} == {convention}


@pytest.mark.parametrize(
    "content",
    [
        "date,rate\n2024-03-05,0.0004\n",
        "date,risk_free_rate\n2024-03-04,1.5\n2024-03-05,0.04%\n",
        "DATE,SOFR\n2024-03-05,0.04\n",
    ],
)
def test_one_rate_a_day_is_a_flat_curve(content):
    assert [quote.rate for quote in curve(content).quotes] == pytest.approx([0.0004])


def test_valet_has_a_preamble_that_names_tenors():
    content = (
        '"SERIES"\n"id","label","description"\n"BD.CDN.2YR.DQ.YLD","2 year","Simulated"\n\n'
        '"OBSERVATIONS"\n"date","BD.CDN.2YR.DQ.YLD","TB.CDN.90D.MID"\n"2024-03-05","4.1","4.9"\n'
    )
    quotes = curve(content).quotes
    assert [(quote.years, quote.convention) for quote in quotes] == [
        (90 / 365, "simple"),
        (2, "par"),
    ]


def test_a_holiday_takes_the_day_before_but_nothing_older_than_a_week():
    content = "Date,3 Mo,1 Yr\n2024-03-05,5.25,5\n"
    assert curve(content, day=date(2024, 3, 12)).quote_date == DAY
    assert curve(content, day=date(2024, 3, 13)) is None
    assert curve(content, day=date(2024, 3, 4)) is None


def test_a_publishers_tiny_rates_are_still_per_cent():
    assert curve("Date,3 Mo,1 Yr\n2024-03-05,0.02,0.05\n").quotes[0].rate == 0.0002


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("date,3M,1Y\n2024-03-05,-0.62,-0.5\n", r"-0\.62.*--set rate_unit=percent"),
        ("date,3M,1Y\n03/05/2024,5.25,5\n", "--set date_order=dmy"),
        ("tenor,rate\n3,5.25\n12,5\n", "may count months"),
        ("date,rate\n2024-03-05,0.5\n", "--set rate_unit=percent"),
        ("date,bucket,rate\n2024-03-05,a,5\n2024-03-05,b,4\n", "several rates a day"),
        ("date,price\n2024-03-05,5\n", "no columns of rates"),
        ("date,3 Mo,1 Yr\n2024-03-05,,\n", "no rates"),
        ("date,3 Mo,1 Yr\n2024-03-05,525,5\n", "a rate of 525%"),
        ("date,3 Mo,1 Yr\n2024-03-05,0.125-,5\n", "'0.125-' in column '3 Mo' is not a number"),
        ("date,rate\n2024-03-04,5.3\n2024-03-05,5.3*\n", "'5.3.' in column 'rate'"),
        ("tenor,rate\n3M,5.25\n1Y,5..0\n", "'5..0' in column 'rate'"),
        ("tenor,rate\n3M,5.25\n1,5\n", "'1' in column 'tenor' is not a tenor"),
        ("maturity,rate\n2024-06-04,5.25\n", "needs a column with the day"),
    ],
)
def test_doubts_and_faults_are_named(content, words):
    with pytest.raises(InputError, match=f"rates.csv: .*{words}"):
        curve(content)


def test_settings_settle_the_unit_and_the_convention():
    content = "date,3M,1Y\n2024-03-05,-0.62,-0.5\n"
    first = curve(content, "rate_unit=percent", "rate_convention=simple").quotes[0]
    assert (first.rate, first.convention) == (-0.0062, "simple")


def case(name, day, *assignments):
    settings, path = load_settings(None, assignments), str(CASES / name)
    assert holds_rates(path, settings)
    return open_rates(path, settings, day, day).on(day).quotes


def zeros(quotes):
    return zero_rates(*zip(*((q.years, q.rate, q.convention) for q in quotes), strict=True))


def test_libor_is_simple_and_counts_360_days():
    rates = zeros(case("rates-libor.csv", date(2007, 6, 1)))
    assert rates[[0, 2]] == pytest.approx([0.053979, log(1 + 0.054 * 365 / 360)], abs=1e-6)


def test_a_flat_swap_curve_compounds_yearly():
    quotes = curve("date,SONIA 1Y,SONIA 2Y,SONIA 5Y\n2024-03-05,5,5,5\n").quotes
    assert zeros(quotes) == pytest.approx([log(1.05)] * 3)


def test_an_overnight_rate_compounds_daily():
    rates = zeros(curve("DATE,SOFR\n2024-03-05,5.31\n").quotes)
    assert rates == pytest.approx([0.0531 * 365 / 360], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "day", "days"),
    [
        ("rates-chinese-tenors.csv", date(2024, 3, 15), [1, 7, 30, 182.5, 365]),
        ("euribor-untitled-date.xlsx", DAY, [7, 365 / 12, 365 / 4, 182.5, 365]),
    ],
)
def test_tenors_in_chinese_and_dates_with_no_title(name, day, days):
    assert [quote.years * 365 for quote in case(name, day)] == pytest.approx(days)


@pytest.mark.parametrize(
    "content",
    [
        "date,currency,tenor,rate\n2024-03-05,EUR,3M,3.9\n2024-03-05,USD,3M,5.4\n",
        "date,currency,3M,1Y\n2024-03-05,EUR,3.9,3.5\n2024-03-05,USD,5.4,5\n",
        "date,EUR 3M,USD 3M\n2024-03-05,3.9,5.4\n",
    ],
)
def test_the_first_of_two_currencies_is_not_taken(content):
    with pytest.raises(InputError, match=r"both 3\.90% and 5\.40% at 0\.25 years on 2024-03-05"):
        curve(content)
    agreeing = content.replace("5.4", "3.91").replace(",5\n", ",3.5\n")
    assert curve(agreeing).quotes[0].rate == pytest.approx(0.039)


def test_a_tenor_with_a_cell_too_many_is_not_lost():
    with pytest.raises(InputError, match="on line 4"):
        curve("tenor,rate\n1M,5.5\n3M,5.4\n1Y,4,94\n2Y,4.5\n")


def test_small_rates_that_are_odd_as_decimals():
    day = date(2021, 5, 3)
    with pytest.raises(InputError, match=r"span 5\.5 points.*rate_unit=percent"):
        case("rates-low-per-cent.csv", day)
    assert case("rates-low-per-cent.csv", day, "rate_unit=percent")[0].rate == pytest.approx(85e-5)
    jumpy = "".join(f"2021-05-0{n},0.0{n % 2 + 1}\n" for n in range(3, 8))
    with pytest.raises(InputError, match=r"1\.0 points a day"):
        curve(f"date,rate\n{jumpy}", day=day)
    libor = curve("date,Libor O/N,Libor 1M\n2021-05-03,0.07125,0.10838\n", day=day)
    assert [quote.rate for quote in libor.quotes] == pytest.approx([0.0007125, 0.0010838])


@pytest.mark.parametrize(("text", "rate"), [("0.04", 0.04), ("45%", 0.45), ("-.005", -0.005)])
def test_a_number_is_a_flat_rate(text, rate):
    (quote,) = open_rates(text, load_settings(), DAY, DAY).on(DAY).quotes
    assert (quote.rate, quote.convention) == (rate, "zero")


def test_a_number_that_may_be_per_cent():
    with pytest.raises(InputError, match=r"Write 4%, or 0\.04"):
        open_rates("4", load_settings(), DAY, DAY)
