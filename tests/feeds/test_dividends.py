"""Files of dividends."""

from datetime import date
from pathlib import Path

import pytest

from jumpcal.config.errors import InputError
from jumpcal.config.reading import Reading
from jumpcal.feeds.dividends import DividendFile, read_dividends
from support.screening import DAY, chain

PAID = ((date(2024, 2, 9), 0.24), (date(2024, 5, 20), 0.25))


def read(text, symbol="ABC"):
    Path("paid.csv").write_text(text, "utf-8")
    return read_dividends("paid.csv", symbol, Reading()).payments


@pytest.mark.parametrize(
    "text",
    [
        "Date,Dividends\n2024-02-09 00:00:00-05:00,0.24\n2024-05-20 00:00:00-04:00,0.25",
        ",Dividends\n2024-05-20,0.25\n2024-02-09,0.24",
        "Payment Date,Ex/EFF Date,Type,Cash Amount\n"
        "05/26/2024,05/20/2024,Cash,$0.25\n02/15/2024,02/09/2024,Cash,$0.24",
        "Ex-Tag;Dividende (EUR)\n09.02.2024;0,24\n20.05.2024;0,25",
        'Ex-Dividend Date,Dividend (%),Amount\n"Feb 9, 2024",0.5,0.24\n"May 20, 2024",0.5,0.25',
        "Date,Close,Dividends\n2024-02-08,9,0\n2024-02-09,9,0.24\n2024-02-12,9,\n2024-05-20,9,0.25",
        "TICKER,EXDT,DIVAMT\nABC,20240209,0.24\nXYZ,20240209,9\nABC US Equity,20240520,0.25",
        '[{"date": "2024-02-09", "value": 0.06, "unadjustedValue": 0.24},'
        ' {"date": "2024-05-20", "value": 0.0625, "unadjustedValue": 0.25}]',
        "ex_date,amount\n2024-02-09,0.24\n2024-02-09,0.24\n2024-05-20,0.0625\n2024-05-20,0.1875",
        "ex_date,amount\n2024-02-09,0.24\n2024-05-20,0.25\nTotal,0.49\n",
        "ex_date,amount\n2024-02-09,0.24\n2024-05-20,0.25\nAs of 2024-06-01\n",
        "symbol,ex_date,amount\nXYZ,2024-02-09,9\n,2024-05-20,9\nABC,2024-02-09,0.24\n,2024-05-20,0.25",
    ],
)
def test_ordinary_spellings(text):
    assert read(text) == PAID


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Pay Date,Amount\n2024-02-15,0.24", "needs the columns ex_date and amount"),
        ("Date,Dividend Yield\n2024-02-15,0.02", "needs the columns ex_date and amount"),
        ("Date,Dividend\n2024-02-15,2%", "in per cent"),
        ("Date,Dividend\n2024-02-15,-1", "'-1' are not an ex-date"),
        ("Date,Dividend\n2024-02-15,1\nsoon,1", "'soon' and '1' are not"),
        ("Date,Dividend\n2024-02-15,one", "'one' are not"),
        ("Date,Dividend\n02/03/2024,1", "date_order"),
        ("Date,Dividend\n2024-02-09,0,24\n2024-05-20,0.25\n", "on line 2, the row has 3 cells"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(InputError, match=f"paid.csv: .*{message}"):
        read(text)


def test_a_folder_has_a_file_for_each_symbol_or_a_column_of_symbols(tmp_path):
    for name, amount in {"A.csv": 1, "brk-b_dividends.csv": 2, "AA.csv": 3}.items():
        (tmp_path / name).write_text(f"Date,Dividend\n2024-02-09,{amount}")
    found = [read_dividends(".", each, Reading()).payments for each in ("A", "BRK.B", "XYZ")]
    assert found == [((date(2024, 2, 9), 1),), ((date(2024, 2, 9), 2),), ()]
    for year in (2023, 2024):
        (tmp_path / f"{year}.txt").write_text(f"symbol,ex_date,amount\nA,{year}-02-09,1")
    assert len(read_dividends("*.txt", "A", Reading()).payments) == 2


def test_a_chain_takes_only_those_within_the_life_of_its_options():
    outside = ((DAY, 1.0), (date(2030, 1, 2), 1.0))
    assert DividendFile((*outside, PAID[1])).added_to(chain()).dividends == PAID[1:]
    bare = DividendFile(outside).added_to(chain())
    assert bare.dividends == () and "No dividend given" in bare.notes[-1]


def test_an_empty_column_of_symbols_is_no_column():
    assert read("symbol,ex_date,amount\n,2024-02-09,0.24\n,2024-05-20,0.25") == PAID
