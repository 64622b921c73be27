"""Seeded damage to sound input. A parser may give a result or a JumpcalError, and nothing else.

For a long run, in an empty folder and under a cap on memory:
`python -m support.fuzzing SECONDS FIRST_SEED`
"""

import gzip
import io
import re
import sys
import time
import traceback
import zipfile
from collections import Counter
from contextlib import suppress
from datetime import date
from functools import cache
from itertools import count
from random import Random

import pandas as pd
import pyarrow as pa

from jumpcal.config.errors import JumpcalError
from jumpcal.config.settings import Settings, load_settings, profile_warning
from jumpcal.db.url import format_url, parse_url
from jumpcal.feeds.cells import contracts, dates, file_names, numbers, tenors, units
from jumpcal.feeds.closes import read_closes
from jumpcal.feeds.rates.columns import series_of
from jumpcal.feeds.rates.source import holds_rates, open_rates
from support import layouts
from support.reading import read_all, saved
from support.snapshots import simulated

DAY = date(2024, 3, 5)
SPY = simulated("SPY", DAY, weeks=(3, 8), strikes=3)
CELLS = (
    *("2024-03-05", "05/03/24", "5 März 2024", "Mar 5, 2024 4:15 PM ET", "2024年3月5日", "45356.5"),
    *("2024-03-05T16:00:00-05:00", "1709672400000", "1900-01-01", "2149-12-31", "16:00 GMT+14:99"),
    *("1,234.50", "1.234,5", "(3.5)", "$12", "5.3%", "1e308", "1e-320", "-1", "0", "inf", "nan"),
    *("SPY240328C00510000", "BTC-25JUN27-50000-C", "11 Jan 1075.00 (SPXW1128A1075-E)", "C", "put"),
    *("SPX US 03/20/20 C2300 Index", "3M", "0D", "1.5 Month", "1M97.5", "ATM", "DGS10", "BC_1YEAR"),
    *("", "null", "true", "[]", "{}", "[[1]]", '{"a":1}', "strike", "date", "bid", "9" * 400),
)
MARKS = (
    *"\0\t\n\r \"',;|:.-+/\\%#=@?&[]{}()_eE09²٣İ\u017f\u212a\u00a0\u2028\ufeff\U0001f600",
    *("\\ud800", "%00", "%ff", "9" * 25, "9" * 5000, "[" * 1200),
)
GRIDS = (
    "date,spot,1M90,1M100,1M110,zero 1M\n2024-03-05,100,22,20,19,5.1\n2024-03-06,99,23,21,20,5.1\n",
    "vols 2024-03-05\ntenor,90%,100%,110%\n1M,22,20,19\n3M,23,21,20\n",
    "date,days,moneyness,iv,forward,rate\n2024-03-05,30,0.9,0.2,100,0.05\n",
)
RATES = (
    "Date,1 Mo,3 Mo,1 Yr\n03/04/2024,5.5,5.4,5.0\n03/15/2024,5.5,5.4,4.9\n",
    "date;days;rate\n2024-03-05;30;5,3\n2024-03-05;90;5,2\n",
    "date,maturity,discount\n2024-03-05,2024-06-05,0.99\n2024-03-05,2025-03-05,0.95\n",
    "DATE,SOFR\n2024-03-04,5.31\n2024-03-05,5.32\n",
    '{"observations":[{"d":"2024-03-05","V39065":{"v":"4.9"}}]}',
    "Date,Close\n2024-03-04,13.5\n2024-03-05,14.5\n",
)
URLS = ("postgresql+psycopg://me:p%40ss@db:5432/vols?sslmode=require", "host=db port=1 user='a b'")
TOML = """symbols = ["SPX"]
models = ["heston"]
min_days = 7
timezone = "UTC"
encoding = "cp1252"
[columns]
strike = "K"
[limits]
document_mb = 1.5
[instruments.MINE]
calendar = "XNYS"
[profiles.default]
max_days = 400
"""


def damaged(text, random):
    for _ in range(random.choice((1, 1, 2, 4))):
        start = random.randrange(len(text) + 1)
        end = start + random.choice((0, 1, 1, 5, 40))
        word = random.choice(re.findall(r"[\w.:/-]+", text) or ["a"])
        match random.randrange(6):
            case 0 | 1:
                text = text[:start] + random.choice(MARKS) + text[end:]
            case 2:
                text = text[:start] + text[start:end] * random.choice((0, 2, 30)) + text[end:]
            case 3 | 4:
                text = text.replace(word, random.choice(CELLS), random.choice((1, 100)))
            case _:
                text = text[:start] if random.random() < 0.3 else text.replace(word, "", 100)
    return text


def flipped(content, random):
    content = bytearray(content)
    for _ in range(random.choice((1, 3)) if content else 0):
        content[random.randrange(len(content))] = random.randrange(256)
    return bytes(content)


def encoded(text, random):
    encoding = random.choice(["utf-8"] * 12 + ["utf-16", "utf-16-be", "utf-32", "cp1252", "cp932"])
    content = text.encode(encoding, "replace")
    return flipped(content, random) if random.random() < 0.1 else content


@cache
def sound_chains():
    texts = [write(SPY) for write in layouts.WRITERS]
    return [*GRIDS, *(text for text in texts if isinstance(text, str))]


@cache
def sound_binaries():
    text = layouts.plain(SPY)
    frame, packed, book = pd.read_csv(io.StringIO(text)), io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("chain.csv"), text, zipfile.ZIP_DEFLATED)
    frame.to_excel(book)
    gzipped = gzip.compress(text.encode(), mtime=0)
    return [frame.to_parquet(compression=None)] * 5 + [packed.getvalue(), gzipped, book.getvalue()]


def cells(random):
    texts = [damaged(random.choice(CELLS), random) for _ in range(3)]
    for read in (dates.readings, dates.read_clock, tenors.tenor_years):
        read(texts[0])
    file_names.dates_in_names(texts)
    series_of(texts[0])
    contracts.read_contracts(pa.array(texts))
    with suppress(JumpcalError):
        dates.date_order(texts, {}, None)
    read = numbers.read_numbers({"a": pa.array(texts)}, random.choice((None, ".", ",")), ",")
    units.vol_unit(read["a"].values)
    units.rate_unit(read["a"].values, random.choice((None, "percent", "decimal")))


def chains(random):
    text = random.choice(sound_chains())
    if not text.startswith(("[", "{")):
        text = text.replace(",", random.choice(",,,,;\t| "))
    read_all(saved(encoded(damaged(text, random), random), "SPY_2024-03-05.csv"), "SPY")


def binaries(random):
    read_all(saved(flipped(random.choice(sound_binaries()), random)), "SPY")


def rates(random):
    path = str(saved(encoded(damaged(random.choice(RATES), random), random)))
    with suppress(JumpcalError):
        read_closes(path, Settings())
    holds_rates(path, Settings())
    open_rates(path, Settings(), date.min, date.max).on(DAY)


def urls(random):
    format_url(parse_url(damaged(random.choice(URLS), random)))


def settings(random):
    key, value = random.choice(list(Settings.model_fields)), damaged(random.choice(CELLS), random)
    text = random.choice((damaged(TOML, random), f"{key} = {value}", f"{key} = '{value}'", ""))
    path = saved(encoded(text, random), "jumpcal.toml")
    try:
        load_settings(None, [] if text else [f"{key}={value}"])
        profile_warning("mine")
    finally:
        path.unlink()


TARGETS = {cells: 150, chains: 100, binaries: 20, rates: 100, urls: 300, settings: 100}
"""Each with its number of cases in a round."""


def attempt(target, seed):
    with suppress(JumpcalError):
        target(Random(seed))


def main(seconds, first_seed):
    end, cases, faults = time.monotonic() + seconds, Counter(), set()
    for start in count(first_seed, max(TARGETS.values())):
        for target, number in TARGETS.items():
            for seed in range(start, start + number):
                cases[target.__name__] += 1
                try:
                    attempt(target, seed)
                except Exception as error:  # noqa: BLE001
                    frames = traceback.extract_tb(error.__traceback__)
                    own = [f for f in frames if "site-packages" not in f.filename][-3:]
                    if (place := str([(f.name, f.lineno) for f in own])) not in faults:
                        faults.add(place)
                        print(target.__name__, seed, place, ascii(error)[:200], flush=True)
        if time.monotonic() > end:
            break
    print(dict(cases))
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
