"""A generated chain, written in each layout and spelling, reads back as the same quotes."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from datetime import UTC, date, datetime, time, timedelta

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jumpcal.config.calendars import session_on_or_before
from support import layouts, replies
from support.layouts import plain, plain_rows, text_of
from support.reading import quotes_of, read, saved
from support.snapshots import Quote, Snapshot

few = settings(max_examples=5, suppress_health_check=[HealthCheck.function_scoped_fixture])


@st.composite
def snapshots(draw, symbol="SPY", calendar="XNYS"):
    """The day is after the 12th, so that its order of day and month is never in doubt."""
    month = draw(st.dates(date(2016, 1, 1), date(2030, 12, 31)))
    day = session_on_or_before(calendar, month.replace(day=draw(st.integers(18, 28))))
    spot = draw(st.integers(2000, 600_000)) / 100
    offsets = draw(st.sets(st.integers(5, 900), min_size=1, max_size=3))
    steps = draw(st.sets(st.integers(-15, 15), min_size=2, max_size=4))
    quotes = []
    for expiry in sorted({session_on_or_before(calendar, day + timedelta(n)) for n in offsets}):
        for strike in sorted({round(spot * (2 + step / 15)) / 2 for step in steps}):
            premium = spot / 100 + draw(st.integers(0, 9)) / 100
            for sign in (1, -1):
                bid = round(max(sign * (spot - strike), 0) + premium, 2)
                quotes.append(Quote(expiry, strike, sign > 0, bid, round(bid + 0.05, 2)))
    return Snapshot(symbol, day, spot, tuple(quotes))


def bits(chain, columns):
    """The exact content of `columns`, whatever the order of rows."""
    return sorted(pd.util.hash_pandas_object(chain.quotes[list(columns)], index=False))


@pytest.mark.parametrize("write", layouts.WRITERS)
@few
@given(snapshot=snapshots())
def test_every_layout_gives_the_same_table(write, snapshot):
    chain, reference = read(saved(write(snapshot)), "SPY"), read(saved(plain(snapshot)), "SPY")
    assert chain.trade_date == snapshot.day
    assert quotes_of(chain) == set(snapshot.quotes)
    assert set(chain.quotes["spot"].dropna()) <= {snapshot.spot}
    columns = ["problem", "root", "expiry", "strike", "is_call", "is_american", "bid", "ask"]
    columns += [] if write is layouts.datashop else ["years"]  # its quotes are of 15:45
    assert bits(chain, columns) == bits(reference, columns)


@few
@given(snapshot=snapshots("XIU", "XTSE"))
def test_montreal(snapshot):
    chain = read(saved(replies.montreal([snapshot])))
    assert (chain.symbol, chain.currency, chain.trade_date) == ("XIU", "CAD", snapshot.day)
    assert quotes_of(chain) == set(snapshot.quotes)
    assert set(chain.quotes["spot"]) == {snapshot.spot}


@few
@given(snapshot=snapshots("NIFTY", "XBOM"), is_old=st.booleans())
def test_nse_has_traded_closes_only(snapshot, is_old):
    old = "TIMESTAMP SYMBOL EXPIRY_DT STRIKE_PR OPTION_TYP CLOSE SETTLE_PR CONTRACTS"
    new = "TradDt TckrSymb XpryDt StrkPric OptnTp ClsPric SttlmPric TtlTradgVol"
    spell = "{:%d-%b-%Y}".format if is_old else str
    day, future = spell(snapshot.day), spell(snapshot.quotes[0].expiry)
    rows = [(old if is_old else new).split(), [day, "NIFTY", future, 0, "XX" * is_old, 1, 1, 9]]
    for q in snapshot.quotes:
        terms = [day, "NIFTY", spell(q.expiry), q.strike, f"{q.letter}E"]
        rows.append([*terms, q.bid, q.bid, int(q.is_call)])
    quotes = read(saved(text_of(rows))).quotes
    assert quotes["last"].fillna(0).tolist() == [q.bid * q.is_call for q in snapshot.quotes]


def _cells(dates=str, numbers=str, words=str, delimiter=",", **options):
    def write(snapshot):
        spell = {date: dates, float: numbers, str: words}
        rows = [[spell[type(cell)](cell) for cell in row] for row in plain_rows(snapshot)]
        return text_of(rows, delimiter, **options)

    return write


def _encoded(encoding, title=""):
    return lambda snapshot: (title + plain(snapshot)).encode(encoding)


def _frame(save):
    def write(snapshot):
        header, *rows = plain_rows(snapshot)
        frame = pd.DataFrame(rows, columns=header)
        frame[["trade_date", "expiry"]] = frame[["trade_date", "expiry"]].astype("datetime64[s]")
        save(frame, content := io.BytesIO())
        return content.getvalue()

    return write


def _zipped(snapshot):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/quotes.csv", plain(snapshot))
        archive.writestr("__MACOSX/._quotes.csv", b"\0\5")
    return content.getvalue()


def _grouped(group, mark):
    return lambda number: f"{number:,.2f}".translate({ord(","): group, ord("."): mark})


_FULL_WIDTH = {ord(digit): ord(digit) + 0xFEE0 for digit in "0123456789."}
SPELLINGS = {
    "byte-order mark": _encoded("utf-8-sig"),
    "UTF-16": _encoded("utf-16"),
    "UTF-16 with no mark": _encoded("utf-16-be"),
    "Western code page": _encoded("cp1252", "Données générées\n\n"),
    "Japanese code page": _encoded("cp932", "オプション価格\n"),
    "Windows line ends": lambda s: plain(s).replace("\n", "\r\n"),
    "old Mac line ends": lambda s: plain(s).replace("\n", "\r"),
    "no last line end": lambda s: plain(s).rstrip(),
    "empty rows": lambda s: plain(s).replace("\n", "\n\n,,,,,,,\n"),
    "a total": lambda s: plain(s) + "Total,,,99999,,5,6,7\n",
    "Excel's sep line": lambda s: "sep=;\n" + _cells(delimiter=";")(s),
    "tabs": _cells(delimiter="\t"),
    "bars": _cells(delimiter="|"),
    "spaces": _cells(delimiter=" "),
    "all quoted": _cells(quoting=csv.QUOTE_ALL),
    "padding": _cells(" {} ".format, "\u00a0{} ".format, " {}\t".format),
    "upper case": _cells(words=str.upper),
    "lower case": _cells(words=str.lower),
    "German": _cells("{:%d.%m.%Y}".format, _grouped(".", ","), delimiter=";"),
    "French": _cells("{:%d/%m/%Y}".format, _grouped("\u202f", ","), delimiter=";"),
    "Swiss": _cells("{:%d.%m.%y}".format, _grouped("'", "."), delimiter=";"),
    "US spreadsheet": _cells(lambda d: f"{d.month}/{d.day}/{d:%y}", "${:,.2f}".format),
    "exponents": _cells(numbers="{:.8E}".format),
    "full-width digits": _cells(numbers=lambda number: str(number).translate(_FULL_WIDTH)),
    "compact dates": _cells("{:%Y%m%d}".format),
    "SAS dates": _cells(lambda day: f"{day:%d%b%Y}".upper()),
    "worded dates": _cells("{:%A, %B %d, %Y}".format),
    "Chinese dates": _cells(lambda day: f"{day.year}年{day.month}月{day.day}日"),
    "spreadsheet day numbers": _cells(lambda day: (day - date(1899, 12, 30)).days),
    "epoch seconds": _cells(lambda day: int(datetime.combine(day, time(), UTC).timestamp())),
    "gzip": lambda s: gzip.compress(plain(s).encode()),
    "bzip2": lambda s: bz2.compress(plain(s).encode()),
    "xz": lambda s: lzma.compress(plain(s).encode()),
    "zip": _zipped,
    "Excel": _frame(lambda frame, file: frame.to_excel(file, startrow=2)),
    "Excel, merged cells": _frame(lambda f, file: f.set_index(list(f.columns[:4])).to_excel(file)),
    "Parquet": _frame(pd.DataFrame.to_parquet),
    "JSON Lines": _frame(
        lambda f, file: f.to_json(file, orient="records", lines=True, date_format="iso")
    ),
    **{
        f"JSON {shape}": _frame(
            lambda f, file, shape=shape: f.to_json(file, orient=shape, date_format="iso")
        )
        for shape in ("records", "columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@few
@given(snapshot=snapshots())
def test_every_spelling_gives_the_same_bits(spelling, snapshot):
    chain, reference = read(saved(SPELLINGS[spelling](snapshot))), read(saved(plain(snapshot)))
    columns = reference.quotes.columns.drop("line")
    assert (chain.symbol, chain.trade_date) == ("SPY", snapshot.day)
    assert bits(chain, columns) == bits(reference, columns)
