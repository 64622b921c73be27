"""Great Expectations' Data Docs, built from stored results. No chain is validated again."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult

from ..records import CheckRecord, DayChecks
from .gx_adapter import render_page, stored_result, templates


def build_data_docs(days: Sequence[DayChecks], folder: Path) -> Path:
    """Replace the site in `folder` by a page for each day, and return the path of the index.

    A page's path holds only its date. Nothing is replaced unless every page can be rendered.
    """
    title = f"{days[0].symbol}, profile {days[0].profile}"
    results = {day.trade_date: _suite_result(day) for day in days}
    pages = {
        f"validations/{day}.html": render_page(result, f"{title}: {day}")
        for day, result in results.items()
    }
    pages["index.html"] = templates().get_template("index.j2").render(title=title, days=results)
    if (folder / "validations").exists():
        shutil.rmtree(folder / "validations")
    (folder / "validations").mkdir(parents=True)
    for path, page in pages.items():
        (folder / path).write_text(page, "utf-8")
    return folder.resolve() / "index.html"


def _suite_result(day: DayChecks) -> ExpectationSuiteValidationResult:
    """A day succeeds unless a critical expectation failed: every day sets some rows aside."""
    count, passed = len(day.checks), sum(check.success for check in day.checks)
    return ExpectationSuiteValidationResult(
        success=all(check.success for check in day.checks if check.severity == "critical"),
        results=[_result(check) for check in day.checks],
        suite_name="jumpcal",
        statistics={
            "evaluated_expectations": count,
            "successful_expectations": passed,
            "unsuccessful_expectations": count - passed,
            "success_percent": 100 * passed / count,
        },
        meta={
            "great_expectations_version": gx.__version__,
            "run_id": str(day.trade_date),
            "batch_kwargs": {"data_asset_name": day.symbol},
        },
    )


def _result(check: CheckRecord) -> ExpectationValidationResult:
    description = f"{check.expectation} ({check.severity}): {check.detail['description']}"
    return stored_result(check.success, {**check.detail, "description": description})
