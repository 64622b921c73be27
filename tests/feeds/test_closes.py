"""Files of daily closes."""

from datetime import date

import pytest

from jumpcal.config.errors import InputError
from jumpcal.config.instruments import Instrument
from jumpcal.config.reading import Reading
from jumpcal.config.settings import Settings
from jumpcal.feeds.closes import CloseSource, read_closes
from jumpcal.feeds.quotes.index.clock import ExchangeClock
from support.data import real
from support.reading import saved

NEW_YORK = ExchangeClock(Instrument())


def read(tmp_path, text):
    (tmp_path / "vix.csv").write_text(text)
    return read_closes(str(tmp_path / "vix.csv"), Reading())


@pytest.mark.parametrize(
    "text",
    [
        "DATE,OPEN,HIGH,LOW,CLOSE\n01/12/2024,1,1,1,12.5\n01/16/2024,1,1,1,13.75\n",
        "observation_date,VIXCLS\n2024-01-12,12.5\n2024-01-15,.\n2024-01-16,13.75\n",
        "Datum;VDAX-NEW\n16.01.2024;13,75\n12.01.2024;12,50\n",
    ],
)
def test_common_layouts(tmp_path, text):
    closes = read(tmp_path, text)
    assert dict(zip(closes.index.strftime("%F"), closes, strict=True)) == {
        "2024-01-12": 12.5,
        "2024-01-16": 13.75,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,high,low\n2024-01-12,2,1\n", "needs the columns date and close"),
        ("date,close\n", "no row"),
        ("date,symbol,close\n2024-01-12,VIX,13\n2024-01-12,SPX,4784\n", "both SPX and VIX"),
        ("date,close\nsoon,high\n", "no row has both"),
        ("date,close\n01/02/2024,12\n", "date_order"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"vix\.csv: .*{message}"):
        read(tmp_path, text)


def test_cboes_own_file():
    closes = read_closes(str(real("closes/VIX_History.csv")), Reading())
    assert closes["2020"].idxmax().strftime("%F") == "2020-03-16"


def closes_of(text, symbol="AAPL", shared_by=""):
    return CloseSource(str(saved(text, "given.csv")), Settings(), shared_by).of(symbol).on(NEW_YORK)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Adj Close,Close\n2024-01-12,180,185.5\n2024-01-15,null,null\n2024-01-16,0,0\n",
        "date,Adj Close\n2024-01-12,185.5\n2024-01-12,185.50001\nSource: a vendor,\n",
        "ticker,date,close\nMSFT,2024-01-12,oops\nAAPL US Equity,2024-01-12,185.5\n",
        "date,LOW,OPEN,aapl\n2024-01-12,220,3,185.5\n2024-01-16,221,3,\n",
        "# Source: vendor\nMSFT,AAPL,date\n388,185.5,2024-01-12\n",
        "Closes by date\n,MSFT,AAPL\n2024-01-12,388,185.5\n",
        "Date,AAPL.High,AAPL.Close,MSFT.Close\n2024-01-12,190,185.5,388\n",
        "Price,Adj Close,Close,Close\nTicker,AAPL,MSFT,AAPL\nDate,,,\n2024-01-12,180,388,185.5\n",
        "Ticker,MSFT,AAPL,AAPL\nPrice,Close,Open,Close\nDate,,,\n2024-01-12,388,180,185.5\n",
        "timestamp,close\n2024-01-13T01:00:00Z,$185.50\n",
    ],
)
def test_a_symbols_closes_are_found_in_any_layout(text):
    assert closes_of(text) == {date(2024, 1, 12): 185.5}


@pytest.mark.parametrize(
    "text", ["symbol,date,close\nSPX,2024-01-12,4784", "date,^GSPC\n2024-01-12,4784"]
)
def test_one_symbols_closes_are_not_anothers(text):
    assert closes_of(text) == {}
    assert closes_of(text, "SPX", "--all") == {date(2024, 1, 12): 4784}


def test_a_folder_has_a_file_for_each_symbol(tmp_path):
    (folder := tmp_path / "closes").mkdir()
    for name, close in ("aapl_closes", 185), ("BRK-B", 363):
        (folder / f"{name}.csv").write_text(f"date,close\n2024-01-12,{close}\n")
    source = CloseSource(str(folder), Settings(), "--all")
    found = [list(source.of(symbol).on(NEW_YORK).values()) for symbol in ("AAPL", "BRK.B", "MSFT")]
    assert found == [[185], [363], []]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "AAPL,2024-01-12,185\nAAPL,2024-01-12,186",
            "two closes of AAPL on 2024-01-12: 185 and 186",
        ),
        ("AAPL,2024-01-12,18S.5", "'2024-01-12' and '18S.5' are not a date and a close"),
        ("AAPL,2024-13-12,185", "'2024-13-12' and '185'"),
        ("AAPL,2024-01-12,-185", "'-185'"),
        ("AAPL,2024-01-12,1.5%", "per cent"),
        ("AAPL,2024-01-11,1\nAAPL,2024-01-12,1\n,2024-01-16,1", "'2024-01-16' has no symbol"),
        ("AAPL,2024-01-11,185\nAAPL,2024-01-12,1,185.5", "line 3"),
    ],
)
def test_a_bad_row_is_named(rows, message):
    with pytest.raises(InputError, match=rf"given\.csv: .*{message}"):
        closes_of(f"symbol,date,close\n{rows}\n")
