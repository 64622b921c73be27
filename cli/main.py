"""The `jumpcal` command.

Each command imports what it needs when it runs, so that `--help` and the commands that only
read start at once.
"""

import sys

import typer

from ..config.errors import JumpcalError

app = typer.Typer(
    help="Calibrate jump models to option chains every day, and keep the history in Postgres.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    """Run the command line, showing a user's mistake as one message."""
    try:
        app()
    except JumpcalError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
