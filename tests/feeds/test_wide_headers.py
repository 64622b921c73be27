"""Reading a table takes work in proportion to its width. Work is counted in lines of Python."""

import sys
from datetime import date
from pathlib import Path

import pytest

import jumpcal.feeds
from jumpcal.config.settings import Settings
from jumpcal.feeds.closes import read_closes
from jumpcal.feeds.dividends import read_dividends
from jumpcal.feeds.rates.source import open_rates
from support.reading import read, saved

FEEDS = str(Path(jumpcal.feeds.__file__).parent)
DAY = {"date": "2024-03-05", "spot": "100"}
QUOTE = DAY | {"expiry": "2024-04-19", "strike": "100", "type": "C", "bid": "1", "ask": "2"}


def chain(path):
    assert not read(path, "SIM").fault


def rates(path):
    open_rates(path, Settings(), date.min, date.max)


TABLES = {  # the reader, the first columns, and the n-th group of further ones
    "levels": (chain, DAY, lambda n: {f"1M{50 + n}": "20"}),
    "zero rates": (chain, DAY, lambda n: {f"{n}D100": "20", f"zero {n}Y": "5"}),
    "a curve": (chain, DAY, lambda n: {f"iv_100_{n}d": "20", f"rf_{n}d": "5"}),
    "deltas": (chain, DAY, lambda n: {f"{n}D {each}": "20" for each in ("25DP", "ATM", "25DC")}),
    "contracts": (
        chain,
        DAY,
        lambda n: {f"SIM240419C{n:05}000 {word}": str(500 - n) for word in ("last", "vol")},
    ),
    "other columns": (chain, QUOTE, lambda n: {f"x{n}": "1"}),
    "repeated titles": (chain, QUOTE, lambda n: {"strike": "100"}),
    "rates": (rates, DAY, lambda n: {f"{n}D": "5%"}),
    "long rates": (rates, DAY | {"years": "1", "rate": "5%"}, lambda n: {f"x{n}": "1"}),
    "dividends": (
        lambda path: read_dividends(path, "SIM", Settings()),
        DAY | {"amount": "1"},
        lambda n: {f"x{n}": "1"},
    ),
    "closes": (
        lambda path: read_closes(path, Settings()),
        DAY | {"close": "1"},
        lambda n: {f"x{n}": "1"},
    ),
}


def lines_run(reader, first, more, count):
    columns = [*first.items(), *(item for n in range(1, count + 1) for item in more(n).items())]
    path = str(saved("".join(",".join(row) + "\n" for row in zip(*columns, strict=True))))
    reader(path)  # so that the caches of titles hold as much at every width
    lines, tracer = 0, sys.gettrace()

    def trace(frame, *_):
        nonlocal lines
        lines += 1
        return trace if frame.f_code.co_filename.startswith(FEEDS) else None

    sys.settrace(trace)
    try:
        reader(path)
    finally:
        sys.settrace(tracer)
    return lines


@pytest.mark.parametrize("name", TABLES)
def test_each_further_column_costs_the_same(name):
    narrow, middle, wide = (lines_run(*TABLES[name], count) for count in (100, 200, 400))
    assert 0 < wide - middle < 2.1 * (middle - narrow)  # twice if linear, four times if quadratic
