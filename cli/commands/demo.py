"""`demo`: the real flows on shipped and simulated data, with no network."""

import shlex
import sys
from datetime import date
from pathlib import Path

import typer

from ..chains import write_chains
from ..options import Format
from ..output import print_cautions, print_rows

_PROFILE = "demo"
_PUBLISHED = Path(__file__).parents[2] / "feeds" / "published"
_DAYS, _CRASH_DAY = 30, 16
_EARNINGS = date(2024, 2, 6), 0.06
_EVENTS = """
    SELECT trade_date, model, after_expiry, by_expiry, clock_speed, implied_move FROM event_history
    WHERE symbol = 'STOCK' AND profile = 'desk' AND implied_move > 0 ORDER BY trade_date, model
"""
_MARKET = """
    SELECT trade_date, atm_vol_30d, risk_reversal_30d, crash_probability, within_spread
    FROM market_history WHERE symbol = 'SIM' AND profile = 'demo' AND trade_date IN ({days})
    ORDER BY trade_date
"""
_ALERTS = """
    SELECT text FROM alert_history
    WHERE symbol = 'SIM' AND profile = 'demo' AND trade_date = '{day}'
    ORDER BY model NULLS FIRST, abs(score) DESC LIMIT 3
"""

_NEXT = """
Look further:
  {jumpcal} history SIM --profile demo --model merton
  {jumpcal} sql "select trade_date, total_vol, crash_probability from risk_history where symbol = 'SIM' and profile = 'demo' and model = 'bates' order by 1"

Then try your own data:
  {jumpcal} inspect chains/one-day.csv
  {jumpcal} backfill SPX --source chains/
  {jumpcal} run SPX
"""  # noqa: E501


def demo() -> None:
    """Run the whole pipeline offline, on two published crashes and on simulated chains."""
    from ..launch import flow_session, run_flow

    with flow_session():
        from ...analysis.simulation import simulate
        from ...config.home import state_folder
        from ...flows.backfill import backfill
        from ...report import write_report

        simulated = state_folder("demo") / "simulated-crisis.csv"
        days = list(simulate(_DAYS, crash_day=_CRASH_DAY))
        write_chains(days, simulated)
        stock = simulated.with_name("simulated-earnings.csv")
        write_chains(simulate(1, symbol="STOCK", crash_day=0, event=_EARNINGS), stock)
        codes = [
            run_flow(lambda: backfill(["SPX"], _yin_surfaces(), profile=_PROFILE)),
            run_flow(lambda: backfill(["SIM"], str(simulated), profile=_PROFILE)),
            run_flow(lambda: backfill(["STOCK"], str(stock), profile="desk")),
        ]
    if any(codes):
        raise typer.Exit(max(codes))

    _show("SPX", "Bates on the S&P 500 in two crashes, from the vol tables of Yin (2020)")
    _show("SIM", f"Bates through a simulated crisis, which breaks on day {_CRASH_DAY}")
    eve, crash = (day.trade_date for day in days[_CRASH_DAY - 2 : _CRASH_DAY])
    _query("The arbitrage-free surface as it breaks", _MARKET.format(days=f"'{eve}', '{crash}'"))
    _query("That day's largest alerts", _ALERTS.format(day=crash))
    _query(f"A simulated stock with a move of {_EARNINGS[1]:.0%} due on {_EARNINGS[0]}", _EVENTS)
    print(_NEXT.format(jumpcal=_command()))
    report = write_report("SIM", simulated.with_name("report.html"), profile=_PROFILE, event=crash)
    print(f"Open the report on the simulated crisis in a browser:\n  {report}")


def _yin_surfaces() -> str:
    import glob

    return str(Path(glob.escape(str(_PUBLISHED))) / "yin-*.csv")


def _show(symbol: str, title: str) -> None:
    from ...db.connection import connect
    from ...db.read.doubts import parameter_doubts
    from ...db.read.history import history as read_history

    print(f"\n{title}:")
    print_rows(*read_history(connect(), symbol, _PROFILE, "bates"), Format.TABLE)
    print_cautions(parameter_doubts(connect(), symbol, _PROFILE, "bates"))


def _query(title: str, statement: str) -> None:
    from ...db.connection import connect
    from ...db.read.query import run_query

    print(f"\n{title}:")
    print_rows(*run_query(connect(), statement), Format.TABLE)


def _command() -> str:
    """The way to call this program from the user's shell."""
    from shutil import which

    return "jumpcal" if which("jumpcal") else shlex.quote(sys.argv[0])
