"""Folders, archives, several symbols, damage and limits."""

import gzip
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pandas as pd
import pyarrow as pa
import pytest

from jumpcal.config.calendars import sessions
from jumpcal.config.errors import InputError
from jumpcal.config.settings import load_settings
from jumpcal.feeds.source import open_source
from support.layouts import plain, plain_rows, text_of
from support.reading import quotes_of, read, read_all, saved
from support.snapshots import simulated

DAYS = sessions("XNYS", date(2024, 3, 4), date(2024, 3, 8))
WEEK = [simulated("SPY", day, weeks=(3, 8), strikes=4) for day in DAYS]
HEADER = plain_rows(WEEK[0])[0]


def rows_of(*snapshots):
    return [row for snapshot in snapshots for row in plain_rows(snapshot)[1:]]


def bare(snapshot):
    """With no day, symbol or spot."""
    return text_of(row[2:7] for row in plain_rows(snapshot))


def holds_the_week(chains):
    read = [(chain.trade_date, quotes_of(chain)) for chain in chains]
    return read == [(snapshot.day, set(snapshot.quotes)) for snapshot in WEEK]


@pytest.mark.parametrize("order", [lambda row: row[0], lambda row: row[3], lambda row: -row[6]])
def test_many_days_in_any_order(order):
    assert holds_the_week(read_all(saved(text_of([HEADER, *sorted(rows_of(*WEEK), key=order)]))))


@pytest.mark.parametrize(
    "pattern",
    [
        "data/{symbol}_{day:%Y%m%d}.csv",
        "data/{symbol}/{day}.csv",
        "data/{day:%Y/%m/%d}/{symbol}.csv",
        "data/symbol={symbol}/date={day}/part.csv",
    ],
)
def test_names_of_files_and_folders_tell_the_day_and_the_symbol(pattern):
    for snapshot in WEEK:
        saved(bare(snapshot), pattern.format(symbol="SPY", day=snapshot.day))
        saved(bare(WEEK[0]), pattern.format(symbol="QQQ", day=snapshot.day))
    saved("Notes.", "data/README.txt")
    assert holds_the_week(read_all("data", "SPY"))
    assert holds_the_week(read_all("data/**/*.csv", "SPY"))
    assert [c.trade_date for c in read_all("data", "SPY", start=DAYS[2], end=DAYS[3])] == DAYS[2:4]


def test_a_days_calls_and_puts_are_joined():
    for side in ("call", "put"):
        rows = [[q.expiry, q.strike, q.bid, q.ask] for q in WEEK[0].quotes if q.word == side]
        saved(text_of([["expiry", "strike", "bid", "ask"], *rows]), f"day/{side}s.csv")
    assert quotes_of(read("day", date=DAYS[0])) == set(WEEK[0].quotes)


def test_sheets_of_a_side_are_joined_and_others_are_named():
    frame = pd.DataFrame(rows_of(WEEK[0]), columns=HEADER)
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"About": ["Simulated"]}).to_excel(book, sheet_name="Cover")
        frame[::2].drop(columns="type").to_excel(book, sheet_name="Calls")
        frame[1::2].drop(columns=["type", "spot"]).to_excel(book, sheet_name="Puts")
        frame.assign(bid=0).to_excel(book, sheet_name="Scratch")
    chain = read("book.xlsx")
    assert quotes_of(chain) == set(WEEK[0].quotes)
    assert "Sheet 'Scratch' has other columns and is not read" in chain.notes[0]
    assert set(read("book.xlsx", None, "sheet=Scratch").quotes["bid"]) == {0}


def test_several_symbols_in_a_file():
    others = [simulated("QQQ", day, strikes=3) for day in DAYS]
    path = saved(text_of([HEADER, *rows_of(*others, *WEEK)]))
    assert holds_the_week(read_all(path, "SPY"))
    with pytest.raises(InputError, match="several underlyings: QQQ, SPY"):
        read_all(path)
    with pytest.raises(InputError, match=r"has no IWM\. It holds QQQ, SPY"):
        read_all(path, "IWM")


def test_one_symbol_is_not_stored_as_another_unasked():
    path = saved(plain(WEEK[0]))
    with pytest.raises(InputError, match="holds SPY, not SPX"):
        read(path, "SPX")
    assert read(path, "MINE", "instruments.MINE.underlying=SPY").symbol == "MINE"


def test_a_bad_file_spoils_its_own_day_only():
    for snapshot in WEEK:
        saved(plain(snapshot), f"data/{snapshot.day}.csv")
    saved("", f"data/{DAYS[2]}.csv")
    faults = [chain.fault for chain in read_all("data", "SPY")]
    assert faults == [None, None, "data/2024-03-06.csv: the file is empty.", None, None]


@pytest.mark.parametrize("pack", [bytes, lambda content: gzip.compress(content, 0)])
def test_the_day_in_which_a_file_breaks_off_is_not_read(pack):
    chains = read_all(saved(pack(text_of([HEADER, *rows_of(*WEEK)]).encode())[:-75]))
    assert [bool(chain.fault) for chain in chains] == [False] * 4 + [True]
    assert "Fetch it again" in chains[-1].fault


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (",".join(HEADER), "a header and no rows"),
        ("date,expiry,type,bid,ask\n2024-03-05,2024-04-05,C,1,2", "no column holds the strike"),
        ("date,expiry,strike,type,bid\n2024-03-05,2024-04-05,1,C,1", "no column holds the ask"),
        ("expiry,strike,type,bid,ask\n2024-04-05,1,C,1,2", "--date YYYY-MM-DD"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        ('[{"strike": 1, "bid": 2', "breaks off"),
        ('[{"strike": 1, "note": "a \\"b, c', "breaks off"),
        ('[{"strike": 1, "bid": 2,}]', "not valid JSON"),
        ('{"a":' * 5000, "nested too deeply"),
        (bytes(range(256)) * 8, "not text"),
        (b"PK\x03\x04 and no more", "cut off"),
        (bytes(257) + b"ustar" + bytes(250), "a tar archive"),
        (b"PAR1 and no more", "cut off"),
    ],
)
def test_unusable_files_name_the_cause(content, words):
    with pytest.raises(InputError, match=f"chain.csv: .*{words}"):
        read(saved(content))


def test_a_missing_source():
    with pytest.raises(InputError, match="no such file, folder or live source"):
        read("nowhere/*.csv")


@pytest.mark.parametrize("limit", ["rows_per_day=10", "line_length=20", "unpacked_gb=0.0000001"])
def test_a_limit_is_named_when_it_is_passed(limit):
    with pytest.raises(InputError, match=f"--set limits.{limit.partition('=')[0]}=N"):
        read(saved(gzip.compress(plain(WEEK[0]).encode())), None, f"limits.{limit}")


def test_a_file_that_unpacks_to_far_more_than_its_size():
    content = (
        gzip.compress(plain(WEEK[0]).encode()) + gzip.compress((b" " * 999 + b"\n") * 1000) * 40
    )
    with pytest.raises(InputError, match=r"limits\.packing_ratio"):
        read(saved(content))


def test_threads_may_share_a_source():
    path = saved(text_of([HEADER, *rows_of(*WEEK)]))
    with open_source(str(path), None, load_settings()) as source, ThreadPoolExecutor(4) as pool:
        assert holds_the_week(list(pool.map(source.chain, source.days)))


def test_a_files_rows_are_not_held_in_memory(monkeypatch):
    monkeypatch.setattr("jumpcal.feeds.quotes.index.spool._IN_MEMORY_BYTES", 1000)
    day = text_of(rows_of(simulated("SPY", DAYS[0])) * 10)
    days = sessions("XNYS", date(2023, 9, 1), DAYS[0])
    path = saved(text_of([HEADER]) + "".join(day.replace(str(DAYS[0]), str(d)) for d in days))
    before = pa.total_allocated_bytes()
    tracemalloc.start()
    try:
        with open_source(str(path), None, load_settings()) as source:
            held = tracemalloc.get_traced_memory()[0] + pa.total_allocated_bytes() - before
            assert source.days == days
    finally:
        tracemalloc.stop()
    assert held < path.stat().st_size / 4
