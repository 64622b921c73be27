"""Files that hold the same contracts of one day."""

import pandas as pd
import pytest

from jumpcal.ledger import archive
from support.reading import read, saved

HEADER = "date,time,underlying,expiry,strike,type,bid,ask"


def write(name, bid, time="16:00", more=("", "")):
    rows = (f"2024-03-05,{time},SPY,2024-04-19,{k},C,{b},9" for k, b in ((100, bid), (110, 1)))
    saved("\n".join([HEADER + more[0], *(row + more[1] for row in rows)]), f"day/{name}.csv")


@pytest.mark.parametrize("bid", [2, ""])
def test_files_that_disagree_are_named_and_the_first_is_used(bid):
    write("a", 3)
    write("b", bid)
    chain = read("day")
    assert chain.quotes["bid"].tolist() == [3, 1]
    assert chain.conflict.startswith(
        "day/a.csv and day/b.csv disagree on 1 contract of 2024-03-05. day/a.csv is used"
    )
    assert chain.conflict in chain.notes
    assert archive.unpack(archive.pack(chain, None))[0].conflict == chain.conflict


@pytest.mark.parametrize("other", [(3,), (2, "11:00"), (3, "16:00", (",volume", ",7"))])
def test_a_copy_an_earlier_snapshot_or_a_further_column_is_no_conflict(other):
    write("a", 3)
    write("b", *other)
    assert read("day").conflict is None


def test_the_advice_on_sheets_that_disagree_works():
    with pd.ExcelWriter("book.xlsx") as book:
        for name, bid in (("old", 3), ("new", 2)):
            write(name, bid)
            pd.read_csv(f"day/{name}.csv").to_excel(book, sheet_name=name)
    assert "--set sheet=NAME" in read("book.xlsx").conflict
    chosen = read("book.xlsx", None, "sheet=new")
    assert (chosen.conflict, chosen.quotes["bid"][0]) == (None, 2)
