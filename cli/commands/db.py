"""`db`: looking after the database."""

import shlex
import sys
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import JumpcalError
from ..options import Format, ProfileOption, date_option
from ..output import print_rows
from ..typer_adapter import Command, Group

app = typer.Typer(
    cls=Group,
    help="Reach, stop, upgrade, back up, prune and unlock the database.",
    no_args_is_help=True,
)


@app.command(cls=Command)
def url() -> None:
    """Print a URL for psql and other clients. Starts the embedded server if need be."""
    from ...db.connection import database_url

    print(database_url())


@app.command(cls=Command)
def stop() -> None:
    """Stop the embedded server. The next command that needs it starts it again."""
    from ...db.connection import embedded_server

    was_running = embedded_server().stop()
    print(f"The embedded Postgres {'has stopped' if was_running else 'is not running'}.")


@app.command(cls=Command)
def upgrade() -> None:
    """Create or migrate the tables and views now. Any command does so on first use."""
    from ...db.admin.migrate import revisions
    from ...db.connection import connect

    connect()
    print(f"The database is up to date, at revision {revisions()[-1]}.")


@app.command(cls=Command)
def backup(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The file to write, such as history.zip.")
    ],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Save everything to one file. Runs may go on meanwhile."""
    from ...db.admin.backup import backup
    from ...db.connection import connect

    days = backup(connect(), file, overwrite=force)
    print(f"Saved {_count(days, 'day')} to {file} ({file.stat().st_size / 1e6:.1f} MB).")


@app.command(cls=Command)
def restore(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file made by `jumpcal db backup`.")
    ],
    replace: Annotated[
        bool, typer.Option("--replace", help="Discard everything that the database holds.")
    ] = False,
) -> None:
    """Load a backup into an empty database, whole or not at all."""
    from ...db.admin.backup import restore
    from ...db.connection import connect

    print(f"Restored {_count(restore(connect(), file, replace), 'day')} from {file}.")


@app.command(cls=Command)
def prune(
    before: Annotated[date, date_option("--before", "Prune the days before this one.")],
    symbols: Annotated[
        list[str] | None,
        typer.Argument(metavar="SYMBOL", help="The symbols to prune. Default: all."),
    ] = None,
    profile: ProfileOption = None,
    inputs: Annotated[
        bool, typer.Option("--inputs", help="Also remove the kept inputs, and with them replay.")
    ] = False,
    replaced: Annotated[
        bool, typer.Option("--replaced", help="Prune only results that a later one has replaced.")
    ] = False,
) -> None:
    """Remove old per-quote rows, in every profile unless one is named. Parameters stay."""
    from ...config.instruments import canonical_symbol
    from ...db.admin.prune import prune
    from ...db.admin.room import making_room
    from ...db.connection import connect

    chosen = [canonical_symbol(symbol) for symbol in symbols or ()]
    with making_room():
        pruned = prune(connect(), before, chosen, profile, inputs, replaced)
    also = f" and {_count(pruned.inputs, 'kept input')}" if inputs else ""
    whose = "the replaced results of " * replaced
    print(f"Removed the per-quote rows of {whose}{_count(pruned.days, 'day')}{also}.")
    if pruned.inputs and not replaced:
        print("If a day before those changes, they will need their source to be recomputed.")


@app.command(cls=Command)
def drop(
    symbols: Annotated[
        list[str] | None,
        typer.Argument(metavar="SYMBOL", help="The symbols to remove. Default: all in --profile."),
    ] = None,
    profile: ProfileOption = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Remove them. No undo brings them back.")
    ] = False,
) -> None:
    """Remove whole histories, in every profile unless one is named. Without --yes, list them."""
    from ...config.instruments import canonical_symbol
    from ...db.admin.drop import drop, droppable
    from ...db.admin.room import making_room
    from ...db.connection import connect

    if not symbols and not profile:
        raise JumpcalError("Name the symbols to remove, or a whole profile with --profile NAME.")
    with making_room() if yes else nullcontext():
        engine, chosen = connect(), [canonical_symbol(symbol) for symbol in symbols or ()]
        columns, rows = droppable(engine, chosen, profile)
        if not rows:
            raise JumpcalError("No such history is stored. `jumpcal status` lists those that are.")
        print_rows(columns, rows, Format.TABLE)
        these = "this history" if len(rows) == 1 else f"these {len(rows):,} histories"
        if not yes:
            print(f"Nothing was removed. To remove {these} for good, add --yes.")
            return
        for name in sorted({row[1] for row in rows}):
            command = shlex.join(["jumpcal", "db", "drop", *chosen, "--profile", name, "--yes"])
            drop(engine, chosen, name, command, lambda: print("Waiting for a run", file=sys.stderr))
    print(f"Removed {these}.")


@app.command(cls=Command)
def unlock(profile: ProfileOption = None) -> None:
    """Unlock a profile, so that it takes other settings, rates and dividends again."""
    from ...config.settings import load_settings, profile_flag, settings_file, written_settings
    from ...db.connection import connect
    from ...db.write.profile_locks import unlock

    profile = (settings := load_settings(profile)).profile
    was_locked = unlock(connect(), profile, f"jumpcal db unlock{profile_flag(profile)}")
    print(
        f"The profile {profile!r} {'is unlocked' if was_locked else 'had no lock'} in the database."
    )
    if settings.locked or written_settings(profile):
        where = settings_file() if written_settings(profile) else "its settings"
        print(f"The next run locks it again, unless you take `locked = true` out of {where}.")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
