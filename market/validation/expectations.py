"""Running a Great Expectations suite on a market, and acting on what it finds.

Severity says what a failure does. A `critical` one rejects the day. A row expectation sets its
unexpected rows aside: `warning` for faulty data, `info` for a profile's filters. Any other
failure becomes a note.
"""

# Great Expectations does not declare its public names as exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from great_expectations.core import ExpectationValidationResult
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
from great_expectations.validator.metric_configuration import MetricConfiguration
from great_expectations.validator.validator import ValidationDependencies, Validator

from ...config.errors import Message
from ..records import CheckRecord
from ..state import MarketState
from .reasons import Reason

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

    It stands in for `ExpectColumnValuesToBeBetween`, which lets NaN pass and takes ten times as
    long, as it resolves seven metrics for each expectation.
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


@dataclass(frozen=True, eq=False)
class Rule:
    """A named expectation, with the reason for its unexpected rows or the words for its failure."""

    name: str
    expectation: Expectation
    reason: Reason | None = None
    explain: Callable[[MarketState, Any], str] | None = None
    """Given the market and the observed value, the cause and the fix."""

    @cached_property
    def configuration(self) -> ExpectationConfiguration:
        configuration = self.expectation.configuration
        configuration.meta = {"name": self.name}
        return configuration

    @cached_property
    def metrics(self) -> list[MetricConfiguration]:
        """Those that it needs. Working them out takes longer than computing them."""
        needs = self.expectation.get_validation_dependencies(PandasExecutionEngine())
        return needs.get_metric_configurations()


def enforce(
    suite: Sequence[Rule], market: MarketState, measures: pd.DataFrame | dict
) -> MarketState:
    """Validate `measures`, which has a row for each quote in play, and act on the results."""
    if market.rejection:
        return market
    results = _validate(suite, pd.DataFrame(measures, copy=False))
    failures, rejection = [], None
    for rule, result in zip(suite, results, strict=True):
        if result.success:
            continue
        if rule.reason:
            failures.append((rule.reason, np.array(result.result["unexpected_index_list"])))
        elif rule.explain:
            cause = rule.explain(market, result.result.get("observed_value"))
            words = Message(rule.name, "{cause}", cause=cause)
            if rule.expectation.severity == "critical":
                rejection = rejection or words
            else:
                market = market.noting(words)
    checks = (*market.checks, *map(_record, suite, results))
    market = replace(market.without(failures), checks=checks, rejection=rejection)
    return market.emptied(Reason.DAY_REJECTED) if rejection else market


def _validate(suite: Sequence[Rule], frame: pd.DataFrame) -> list[ExpectationValidationResult]:
    """The results, in the suite's order. Each call has its own engine, so threads cannot mix."""
    batch = Batch(frame)  # pyright: ignore[reportArgumentType]
    validator = Validator(PandasExecutionEngine(), data_context=_context(), batches=[batch])
    needed = {metric.id: metric for rule in suite for metric in rule.metrics}
    metrics, _ = validator.compute_metrics(list(needed.values()), {"catch_exceptions": False})
    return [rule.expectation.metrics_validate(metrics) for rule in suite]


def new_context(**settings: Any) -> EphemeralDataContext:
    """A context in memory, with no progress bars. It leaves a user's own current one alone."""
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
        **settings,
    )
    return EphemeralDataContext(config)


_context = cache(new_context)  # validation only reads its settings


def _record(rule: Rule, result: ExpectationValidationResult) -> CheckRecord:
    found = {key: value for key, value in result.result.items() if key != "unexpected_index_list"}
    if isinstance(observed := found.get("observed_value"), float | np.generic):
        found["observed_value"] = float(observed) if np.isfinite(observed) else None
    detail = {
        "type": rule.configuration.type,
        "kwargs": dict(rule.configuration.kwargs),
        "description": rule.expectation.description,
        "result": found,
    }
    severity: Any = rule.expectation.severity.value
    return CheckRecord(
        rule.name, severity, bool(result.success), found.get("unexpected_count"), detail
    )
