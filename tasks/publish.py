"""The task that leaves a run's fits and validation with Prefect, as an artifact."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from prefect.artifacts import create_markdown_artifact

from ..ledger.runs.outcome import FitBrief, Outcome
from ..ledger.runs.summary import Summary
from .step import step

_MAX_DAYS = 60


@step
def publish(summary: Summary) -> None:
    """Leave the last days' fits and validation with the flow run."""
    days = [outcome for outcome in summary.outcomes if outcome.is_new][-_MAX_DAYS:]
    fits = [
        (day.symbol, day.trade_date, fit.model, fit.status, f"{fit.iv_rmse:.5f}", _values(fit))
        for day in days
        for fit in day.fits
        if fit.parameters or day is days[-1]
    ]
    checks = [
        (day.symbol, day.trade_date, day.status, day.rows_read, day.rows_fitted, _unmet(day))
        for day in days
    ]
    lines = [
        "## Summary",
        *(f"- {_literal(line)}" for line in (*summary.errors, *summary.lines())),
        "\n## Fits",
        *_table(("symbol", "day", "model", "status", "iv_rmse", "parameters"), fits),
        "\n## Validation",
        *_table(("symbol", "day", "status", "read", "fitted", "expectations not met"), checks),
    ]
    create_markdown_artifact("\n".join(lines), key="jumpcal-run", description="Fits and validation")


def _values(fit: FitBrief) -> str:
    values = ", ".join(f"{name} {value:.4g}" for name, value in fit.parameters.items())
    return values or fit.reason or ""


def _unmet(day: Outcome) -> str:
    return ", ".join(f"{name} ({count})" if count else name for name, count in day.unmet)


def _table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[str]:
    cells = [columns, ["---"] * len(columns), *([_literal(value) for value in row] for row in rows)]
    return [f"| {' | '.join(row)} |" for row in cells]


def _literal(value: Any) -> str:
    """Text from a file stays text in Markdown."""
    return re.sub(r"([\\`*\[\]<>|&!#])", r"\\\1", " ".join(str(value).split()))
