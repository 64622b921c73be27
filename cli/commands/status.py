"""`status`: whether each history is current and whole."""

import sys
from collections.abc import Collection
from dataclasses import asdict, astuple, fields
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import AsOfOption, Format, FormatOption, ProfileOption
from ..output import print_rows, printable

if TYPE_CHECKING:
    from ...db.admin.health import Health

_RECENT_PROBLEMS = 10


def status(
    symbols: Annotated[
        list[str] | None,
        typer.Argument(metavar="SYMBOL", help="The symbols to show. Default: all."),
    ] = None,
    profile: ProfileOption = None,
    grace: Annotated[
        float,
        typer.Option(
            min=0, max=10_000, metavar="HOURS", help="How long after its close a session is due."
        ),
    ] = 6,
    show_all: Annotated[
        bool, typer.Option("--all", help="List every problem, not only the latest.")
    ] = False,
    format: FormatOption = Format.TABLE,
    as_of: AsOfOption = None,
) -> None:
    """Show each symbol's last good day, gaps and rejections.

    Exits with 1 if a latest day or one of its fits went wrong, or a scheduled symbol is late.
    """
    from ...config.instruments import canonical_symbol
    from ...db.admin.health import check_health
    from ...db.as_of import parse_moment
    from ...db.connection import connect
    from ...db.read.history import why_no_history

    chosen = [canonical_symbol(symbol) for symbol in symbols or ()]
    now = min(datetime.now(UTC), parse_moment(as_of)) if as_of else datetime.now(UTC)
    due = _due_sessions(chosen, profile, now - timedelta(hours=grace))
    engine = connect(as_of=as_of)
    report = check_health(engine, chosen, profile, due)
    _print_health(report, format, show_all)
    for health in report:
        if health.state == "empty":
            print(printable(why_no_history(engine, health.symbol, health.profile)), file=sys.stderr)
    if not report:
        where = f"in profile {profile!r}" if profile else "yet. Try `jumpcal demo`"
        where = f"as of {as_of}" if as_of else where
        print(f"Nothing is stored {where}.", file=sys.stderr)
    if any(health.state != "ok" for health in report):
        raise typer.Exit(1)


def _due_sessions(
    chosen: Collection[str], profile: str | None, moment: datetime
) -> dict[tuple[str, str], date]:
    """For each scheduled symbol that was asked about, the last session finished at `moment`."""
    from ...config.calendars import last_finished_session
    from ...config.instruments import canonical_symbol
    from ...config.settings import load_settings

    settings = load_settings(profile)
    return {
        (symbol, settings.profile): last_finished_session(
            settings.instrument(symbol).calendar, moment
        )
        for symbol in map(canonical_symbol, settings.symbols)
        if symbol in chosen or not chosen
    }


def _print_health(report: list["Health"], format: Format, show_all: bool) -> None:
    """CSV and JSON nest the problems in their history's row. A table lists them underneath."""
    from ...db.admin.health import Health, Problem

    columns = [field.name for field in fields(Health)]
    if format is not Format.TABLE:
        print_rows(columns, (list(asdict(health).values()) for health in report), format)
        return
    if report:
        print_rows(columns[:-1], (astuple(health)[:-1] for health in report), format)
    problems = [
        (health.symbol, health.profile, *astuple(problem))
        for health in report
        for problem in health.problems[0 if show_all else -_RECENT_PROBLEMS :]
    ]
    if problems:
        print()
        print_rows([*columns[:2], *(field.name for field in fields(Problem))], problems, format)
    if hidden := sum(len(health.problems) for health in report) - len(problems):
        print(f"Earlier problems not shown: {hidden}. Add --all to list them.", file=sys.stderr)
