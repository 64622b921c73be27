"""The `jumpcal` command.

Each command imports what it needs when it runs, so that `--help` and the commands that only
read start at once.
"""

import os
import sys
from typing import Annotated

import typer

from ..config.environment import prepare_environment
from ..config.errors import JumpcalError
from . import (
    calibrate,
    data_docs,
    database,
    demo,
    inspect,
    price,
    read,
    report,
    serve,
    simulate,
    study,
)

app = typer.Typer(
    help="Calibrate jump models to option chains every day, and keep the history in Postgres.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(calibrate.run)
app.command()(calibrate.backfill)
app.command()(inspect.inspect)
app.command()(read.history)
app.command()(read.status)
app.command()(read.sql)
app.command()(price.price)
app.command()(study.study)
app.command()(report.report)
app.command()(data_docs.data_docs)
app.command()(simulate.simulate)
app.command()(serve.serve)
app.add_typer(database.app, name="db")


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
) -> None:
    pass


def main() -> None:
    """Run the command line, showing a user's mistake as one message."""
    # The matrices are small, and threads only slow them. NumPy reads this when first imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_environment()
    try:
        app()
    except JumpcalError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
