"""The `jumpcal` command.

Each command imports what it needs when it runs, so that `--help` and the commands that only
read start at once.
"""

import os
import sys
from typing import Annotated

import typer

from ..config.environment import prepare_environment
from ..config.faults import reported
from .commands import (
    backfill,
    data_docs,
    db,
    demo,
    history,
    inspect,
    price,
    report,
    run,
    serve,
    simulate,
    sql,
    status,
    study,
    undo,
)
from .options import VerboseOption
from .typer_adapter import Command, Group

_SECTIONS = {
    "Try it": (demo.demo, simulate.simulate),
    "Calibrate": (inspect.inspect, run.run, backfill.backfill, serve.serve),
    "Use the history": (history.history, sql.sql, price.price, study.study, report.report),
    "Look after it": (status.status, undo.undo, data_docs.data_docs),
}

app = typer.Typer(
    cls=Group,
    help="Calibrate jump models to option chains every day, and keep the history in Postgres.",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _section, _commands in _SECTIONS.items():
    for _command in _commands:
        app.command(cls=Command, rich_help_panel=_section)(_command)
app.add_typer(db.app, name="db", rich_help_panel="Look after it")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(version("jumpcal"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    verbose: VerboseOption = False,
) -> None:
    pass


def main() -> None:
    """Run the command line, showing whatever goes wrong as one message."""
    # The matrices are small, and threads only slow them. NumPy reads this when first imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_environment()
    try:
        app(prog_name="jumpcal")
    except Exception as fault:  # noqa: BLE001
        error = reported(fault, "The command")
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
