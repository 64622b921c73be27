"""Freeze what a release stores and offers. All of its data is simulated.

Run it once for each stored format, with that release installed, and never edit what it wrote:

    PYTHONPATH=tests python tests/released/freeze.py tests/released/v3
"""

import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from jumpcal.analysis.simulation import simulate
from jumpcal.db.connection import connect, disconnect
from jumpcal.engine.pricing.american import american_price
from support import public
from support.postgres import query
from support.stocks import CASH_DIVIDEND

MODULES = """
    engine engine.model engine.models market analysis report config.errors
    flows.daily flows.backfill
"""
SIM = ("SIM", "--source", "sim", "--models", "bates,merton,sabr")
AMERICAN = ("AMER", "--source", "american", "--rates", "rates.csv", "--models", "merton")
TUNED = (
    *("SIM", "--source", "sim", "--profile", "tuned", "--models", "merton,svi"),
    *("--to", "2024-01-03", "--set", "drop_strays=false", "--set", "max_days=100"),
    *("--set", "bounds.jump_std=0.05,0.5"),
)
CRASH = ("CRASH", "--source", "crash", "--models", "merton")
CLOCK = ("STOCK", "--source", "stock.csv", "--profile", "desk", "--models", "bates")
PAYING = ("DIV", "--source", "paying.csv", "--dividends", "paid.csv", "--models", "merton")
FORK = (
    "CRASH",
    "--source",
    "stored",
    "--profile",
    "fork",
    "--models",
    "merton",
    "--set",
    "min_days=20",
)


def jumpcal(*arguments, code=0):
    command = [sys.executable, "-c", "from jumpcal.cli.main import main; main()", *arguments]
    assert subprocess.run(command).returncode == code


def american(day):
    """The same spreads around American prices at one vol, at the simulation's rate and yield."""
    quotes = day.quotes.assign(symbol="AMER", style="A")
    years = (pd.to_datetime(quotes.expiry) - pd.Timestamp(day.trade_date)).dt.days / 365
    mid = american_price(0.2, quotes.spot, quotes.strike, years, quotes.type == "C", 0.04, 0.015)
    half = (quotes.ask - quotes.bid) / 2
    return quotes.assign(bid=np.maximum(mid - half, 0).round(4), ask=(mid + half).round(4))


def write_files():
    *days, next_day = simulate(7, strikes=7, crash_day=0)
    for folder in ("sim", "american", "next"):
        Path(folder).mkdir()
    for number, day in enumerate(days):
        quotes = day.quotes.assign(bid=0, ask=0) if number == 3 else day.quotes
        quotes.to_csv(f"sim/{day.trade_date}.csv", index=False)
    for day in days[:2]:
        american(day).to_csv(f"american/{day.trade_date}.csv", index=False)
    next_day.quotes.to_csv(f"next/{next_day.trade_date}.csv", index=False)
    rates = {"Date": ["01/02/2024", "01/03/2024"], "3 Mo": 4.03, "1 Yr": 4.04, "2 Yr": 4.05}
    pd.DataFrame(rates).to_csv("rates.csv", index=False)

    Path("crash").mkdir()
    for day in simulate(4, symbol="CRASH", strikes=7, crash_day=3):
        day.quotes.to_csv(f"crash/{day.trade_date}.csv", index=False)
    earnings = date(2024, 2, 6), 0.06
    [stock] = simulate(1, symbol="STOCK", strikes=7, crash_day=0, event=earnings)
    stock.quotes.to_csv("stock.csv", index=False)
    shutil.copy(CASH_DIVIDEND, "paying.csv")
    Path("paid.csv").write_text("Date,Dividend\n2024-04-14,2\n")


def store_history():
    """2 January loses its input, the 3rd its quotes; the 5th is rejected, the 8th corrected."""
    jumpcal("backfill", *SIM, code=1)
    corrected = pd.read_csv("sim/2024-01-08.csv")
    corrected.drop(index=[0, 7]).to_csv("sim/2024-01-08.csv", index=False)
    jumpcal("backfill", *SIM, code=1)
    jumpcal("backfill", *AMERICAN)
    jumpcal("backfill", *TUNED)
    jumpcal("backfill", *CLOCK)
    jumpcal("backfill", *PAYING)
    store_an_undo_and_a_fork()
    jumpcal("db", "prune", "SIM", "--profile", "default", "--before", "2024-01-04")
    jumpcal("db", "prune", "SIM", "--before", "2024-01-03", "--inputs")
    jumpcal("db", "backup", "backup.zip")


def store_an_undo_and_a_fork():
    """CRASH has three days; then an experiment on four, which is undone; then its fourth day."""
    jumpcal("backfill", *CRASH, "--to", "2024-01-04")
    jumpcal("backfill", *CRASH, "--set", "min_days=30")
    jumpcal("undo", "CRASH")
    jumpcal("backfill", *CRASH)
    jumpcal("backfill", *FORK)


def write_rows(engine, file):
    rows = {
        view: public.rows(engine, view, [name for name, _ in columns])
        for view, columns in public.views(engine).items()
    }
    Path(file).write_bytes(gzip.compress(json.dumps(rows).encode(), mtime=0))


def write_expectations(engine):
    write_rows(engine, "rows.json.gz")
    jumpcal("undo", "CRASH", "--runs", "2")
    write_rows(engine, "undone.json.gz")
    [(content,)] = query(
        engine,
        "SELECT content FROM jumpcal_input JOIN day_status USING (input_hash) "
        f"WHERE symbol = 'AMER' AND trade_date = '{date(2024, 1, 3)}'",
    )
    Path("input.parquet").write_bytes(content)

    names = {"jumpcal.cli.main.main": []}
    for module in MODULES.split():
        names |= public.names(import_module(f"jumpcal.{module}"))
    parts = {"names": names, "commands": public.commands(), "settings": public.settings()}
    tables = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        for part, table in (parts | {"views": public.views(engine)}).items()
    ]
    Path("public.json").write_text("{\n" + "\n},\n".join(tables) + "\n}\n}\n")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    os.chdir(sys.argv[1])
    with tempfile.TemporaryDirectory() as os.environ["JUMPCAL_HOME"]:
        try:
            write_files()
            store_history()
            write_expectations(connect())
            disconnect()
        finally:
            jumpcal("db", "stop")
