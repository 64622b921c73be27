"""`jumpcal inspect`."""

import csv
import io
import json
import subprocess
import sys
from datetime import UTC, date, datetime

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from jumpcal.cli.commands.inspect import inspect
from jumpcal.config.home import home
from support import layouts, replies
from support.reading import read, saved
from support.snapshots import simulated

DAY = date(2024, 3, 15)
SPX = simulated("SPX", DAY, weeks=(3, 8), strikes=4)


def run(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_report_shows_layout_columns_days_and_bad_lines():
    lines = layouts.deltaneutral(SPX).splitlines()
    lines[3] = lines[3].rpartition(",")[0] + ",\x1b[31mdear"
    result = run(saved("\n".join(lines) + "\n"))
    rows = [line.split() for line in result.stdout.splitlines()]
    assert result.exit_code == 0
    assert "DeltaNeutral (comma-separated text, utf-8-sig)" in result.stdout
    assert ["spot", "underlying_last", "(column", "2)"] in rows
    *day, forward, vol, verdict = next(row for row in rows if row[:1] == [str(DAY)])
    assert day == [
        str(DAY),
        "16",
        "1",
        "7",
        "8",
        "2",
        f"{SPX.spot:.2f}",
        "European",
        "16:00",
        "EDT",
    ]
    assert float(forward) == pytest.approx(SPX.forward(SPX.quotes[0].expiry), rel=1e-4)
    assert (float(vol), verdict) == (pytest.approx(0.2, abs=0.01), "good")
    assert r"chain.csv, line 4: the ask '\x1b[31mdear' is not a number" in result.stdout
    assert not home().exists()


def test_a_day_that_a_run_would_reject_is_shown_with_the_cause():
    saved(layouts.plain(SPX), "data/good.csv")
    saved(
        layouts.plain(simulated("SPX", date(2024, 3, 18))).replace("bid,ask", "ask,bid"),
        "data/b.csv",
    )
    result = run("data")
    rows = [line.split() for line in result.stdout.splitlines()]
    assert [row[-1] for row in rows if row[:1] in (["2024-03-15"], ["2024-03-18"])] == [
        "good",
        "rejected",
    ]
    assert "2024-03-18: 100% of the bids are over their asks" in result.stdout


def test_quotes_of_the_day_before_are_shown_as_stale_with_their_time():
    header, *rows = layouts.plain(SPX).splitlines()
    lines = [f"{header},last_trade_time,volume", *(f"{row},2024-03-14T15:50:00,1" for row in rows)]
    shown = run(saved("\n".join(lines))).stdout.splitlines()
    row = next(line for line in shown if line.startswith(str(DAY)))
    assert "2024-03-14 15:50 EDT" in row and row.endswith("stale")


def test_csv_has_every_quote_and_nothing_else():
    result = run(saved(layouts.cboe_table_2023(SPX)), "--format", "csv")
    header, *rows = csv.reader(io.StringIO(result.stdout))
    assert ",".join(header[:8]) == "trade_date,expiry,years,strike,is_call,bid,ask,spot"
    assert [(float(row[3]), row[4] == "true", float(row[5])) for row in rows] == [
        (quote.strike, quote.is_call, quote.bid) for quote in SPX.quotes
    ]
    assert "worked out from the stamp" in result.stderr


@pytest.mark.parametrize(
    "content",
    [
        layouts.datashop(SPX),
        replies.deribit(simulated("BTC", DAY, "24/7"), datetime(2024, 3, 15, 9, tzinfo=UTC)),
        "date,symbol,spot,rate,days,strike,iv\n2024-03-15,DAX,100,0.0125,30,90,0.25\n",
    ],
    ids=["prices", "coin", "vols"],
)
def test_its_csv_reads_back_as_the_same_chain(content):
    first = read(saved(content))
    again = read(saved(run("chain.csv", "--format", "csv").stdout, "again.csv"))
    assert (again.symbol, again.is_undiscounted) == (first.symbol, first.is_undiscounted)
    pd.testing.assert_frame_equal(
        *(chain.quotes.drop(columns="line") for chain in (first, again)), check_exact=True
    )


def test_symbol_date_and_settings_reach_the_reader():
    path = saved("expiry,K,kind,b,a\n04/05/2024,100,C,1,2\n")
    flags = ["--set=columns.bid=b", "--set=columns.ask=a", "--set=date_order=dmy", "--format=json"]
    (quote,) = json.loads(run(path, "--symbol", "spy", "--date", DAY, *flags).stdout)
    assert (quote["symbol"], quote["trade_date"], quote["expiry"]) == (
        "SPY",
        str(DAY),
        "2024-05-04",
    )


def test_an_unreadable_file_among_good_ones_exits_with_1():
    saved(layouts.plain(SPX), "data/good.csv")
    saved("", "data/SPX_20240318.csv")
    result = run("data")
    assert result.exit_code == 1
    assert "2024-03-18: data/SPX_20240318.csv: the file is empty." in result.stdout


def test_rates_are_shown_as_they_are_read():
    result = run(saved("Date,3 Mo,1 Yr\n03/15/2024,5.25,5\n"), "--format", "csv")
    assert result.stdout.splitlines()[1:] == [
        "2024-03-15,0.25,0.0525,par",
        "2024-03-15,1.0,0.05,par",
    ]


def test_a_mistake_is_one_message_and_nothing_heavy_is_imported():
    script = (
        "import atexit, sys; from jumpcal.cli.main import main; atexit.register(lambda: print("
        "{'prefect', 'great_expectations', 'sqlalchemy', 'numba'} & set(sys.modules))); main()"
    )
    command = [sys.executable, "-c", script, "inspect", saved("a,b\n1,2\n")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "set()\n")
    assert result.stderr.startswith("Error: chain.csv: no column holds the strike.")
