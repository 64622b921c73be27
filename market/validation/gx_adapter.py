"""Every use of Great Expectations outside its public API, each with its reason.

| what                                   | why the public way will not do                          |
|----------------------------------------|---------------------------------------------------------|
| expectations on a metric of our own    | the stock ones let NaN pass, and take 8 times as long   |
| `validate`, through a bare `Validator` | `Batch.validate` takes 2.6 times as long                |
| `render_page`                          | `build_data_docs` takes only results that it has just   |
|                                        | made, loads scripts from the web, and hides its errors  |

`pyproject.toml` caps the library at the minor release that `tests/market/validation` has passed
with. To raise the cap, run those tests.
"""

# Great Expectations does not declare its public names as exports.
# pyright: reportPrivateImportUsage=false

import logging
from collections.abc import Mapping, Sequence
from functools import cache
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
from great_expectations.core.batch import Batch
from great_expectations.core.metric_domain_types import MetricDomainTypes
from great_expectations.data_context import EphemeralDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.expectations.expectation import BatchExpectation, Expectation
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.metrics.metric_provider import MetricProvider, metric_value
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView
from great_expectations.validator.metric_configuration import MetricConfiguration
from great_expectations.validator.validator import ValidationDependencies, Validator
from jinja2 import ChoiceLoader, Environment, FileSystemLoader

_FRAME = "table.jumpcal_frame"
_SHOWN_VALUES = 5


class _Frame(MetricProvider):
    """The batch itself as a metric, which all row expectations of a suite share."""

    metric_name = _FRAME

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(cls, execution_engine: PandasExecutionEngine, **_: Any) -> pd.DataFrame:
        return execution_engine.get_compute_domain({}, MetricDomainTypes.TABLE)[0]


class ExpectQuotesToBeBetween(BatchExpectation):
    """Expect each value of a column to be present and within bounds.

    It stands in for `ExpectColumnValuesToBeBetween`, which resolves seven metrics each time.
    """

    column: str
    min_value: float | None = None
    max_value: float | None = None
    strict_min: bool = False

    success_keys: ClassVar[tuple[str, ...]] = ("column", "min_value", "max_value", "strict_min")

    def get_validation_dependencies(self, *_: Any, **__: Any) -> ValidationDependencies:
        return ValidationDependencies({_FRAME: MetricConfiguration(_FRAME, {}, {})})

    def _validate(self, metrics: dict, *_: Any, **__: Any) -> dict[str, Any]:
        values = metrics[_FRAME][self.column].to_numpy(float)
        low = -np.inf if self.min_value is None else self.min_value
        high = np.inf if self.max_value is None else self.max_value
        is_expected = (values > low if self.strict_min else values >= low) & (values <= high)
        rows = np.flatnonzero(~is_expected)
        shown = values[rows[:_SHOWN_VALUES]].tolist()
        return {
            "success": not rows.size,
            "result": {
                "element_count": values.size,
                "unexpected_count": rows.size,
                "unexpected_percent": 100 * rows.size / max(values.size, 1),
                "partial_unexpected_list": [v if np.isfinite(v) else None for v in shown],
                "unexpected_index_list": rows.tolist(),
            },
        }


class ExpectMeasureToBeBetween(ExpectQuotesToBeBetween):
    """Expect a figure of the whole day, which is its column's only value, to be within bounds."""

    def _validate(self, metrics: dict, *_: Any, **__: Any) -> dict[str, Any]:
        observed = float(metrics[_FRAME][self.column].iloc[0])
        success = super()._validate(metrics)["success"]
        return {"success": success, "result": {"observed_value": observed}}


class Prepared:
    """An expectation with the metrics that it needs, which take longer to list than to compute."""

    def __init__(self, expectation: Expectation) -> None:
        self.expectation = expectation
        needs = expectation.get_validation_dependencies(PandasExecutionEngine())
        self.metrics = needs.get_metric_configurations()
        configuration = expectation.configuration
        self.detail = {
            "type": configuration.type,
            "kwargs": dict(configuration.kwargs),
            "description": expectation.description,
        }
        """What is stored of it, from which `stored_result` makes it again."""


def validate(suite: Sequence[Prepared], frame: pd.DataFrame) -> list[ExpectationValidationResult]:
    """The results, in the suite's order. Each call has its own engine, so threads cannot mix."""
    batch = Batch(frame)  # pyright: ignore[reportArgumentType]
    validator = Validator(PandasExecutionEngine(), data_context=_context(), batches=[batch])
    needed = {metric.id: metric for each in suite for metric in each.metrics}
    metrics, _ = validator.compute_metrics(list(needed.values()), {"catch_exceptions": False})
    return [each.expectation.metrics_validate(metrics) for each in suite]


@cache
def _context() -> EphemeralDataContext:
    """A context with no progress bars. Unlike `get_context`, it leaves a user's own one current."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return EphemeralDataContext(config)


def stored_result(success: bool, detail: Mapping[str, Any]) -> ExpectationValidationResult:
    """A result, from its expectation's `Prepared.detail` with what was found under `result`."""
    configuration = ExpectationConfiguration(
        detail["type"], dict(detail["kwargs"]), description=detail["description"]
    )
    return ExpectationValidationResult(success, configuration, dict(detail["result"]))


def render_page(result: ExpectationSuiteValidationResult, title: str) -> str:
    """The Data Docs page of `result`, in the frame `assets/page.j2`, which escapes `title`.

    The library escapes a suite's name only in places, so that must hold no text of a user's.
    """
    # The library logs a row that it fails to render, and goes on without it.
    logger, failures = logging.getLogger("great_expectations.render"), BufferingHandler(10_000)
    failures.setLevel(logging.ERROR)
    logger.addHandler(failures)
    logger.propagate = False
    try:
        page = _view().render(ValidationResultsPageRenderer().render(result), title=title)
    finally:
        logger.removeHandler(failures)
        logger.propagate = True
    if failures.buffer:
        raise RuntimeError(
            f"the page {title!r} cannot be rendered\n{failures.buffer[0].getMessage()}"
        )
    return page


def templates() -> Environment:
    """The library's templates, with those in `assets` in place of any that need the web."""
    return _view().env


@cache
def _view() -> DefaultJinjaPageView:
    view, own = DefaultJinjaPageView(), FileSystemLoader(Path(__file__).with_name("assets"))
    view.env.loader = ChoiceLoader([own, *filter(None, [view.env.loader])])
    return view
