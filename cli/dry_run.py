"""`--dry-run` of `run` and `backfill`."""

import sys
from collections.abc import Sequence
from typing import Any

from .options import Format
from .output import print_rows, printable


def print_plan(
    symbols: Sequence[str], profile: str | None, overrides: Sequence[str], **asked: Any
) -> int:
    """Print the plan of the `Request` with the fields `asked`, and return the exit code."""
    from ..config.settings import load_settings
    from ..flows.preview import COLUMNS, preview
    from ..ledger.runs.request import Request

    rows, summary = preview(symbols, Request(load_settings(profile, overrides), **asked))
    if rows:
        print_rows(COLUMNS, rows, Format.TABLE)
    for warning in summary.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    for error in summary.errors:
        print(printable(f"Error: {error}"), file=sys.stderr)
    print("This was a dry run: nothing was computed or changed.", file=sys.stderr)
    return max((error.exit_code for error in summary.errors), default=0)
