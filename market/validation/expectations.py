"""Running a Great Expectations suite on a market, and acting on what it finds.

Severity says what a failure does. A `critical` one rejects the day. A row expectation sets its
unexpected rows aside: `warning` for faulty data, `info` for a profile's filters. Any other
failure becomes a note.
"""

# Great Expectations does not declare its public names as exports.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from great_expectations.core import ExpectationValidationResult
from great_expectations.expectations import Expectation

from ...config.errors import Message
from ..records import CheckRecord
from ..state import MarketState
from .gx_adapter import Prepared, validate
from .reasons import Reason


@dataclass(frozen=True, eq=False)
class Rule:
    """A named expectation, with the reason for its unexpected rows or the words for its failure."""

    name: str
    expectation: Expectation
    reason: Reason | None = None
    explain: Callable[[MarketState, Any], str] | None = None
    """Given the market and the observed value, the cause and the fix."""

    @cached_property
    def prepared(self) -> Prepared:
        return Prepared(self.expectation)


def enforce(
    suite: Sequence[Rule], market: MarketState, measures: pd.DataFrame | dict
) -> MarketState:
    """Validate `measures`, which has a row for each quote in play, and act on the results."""
    if market.rejection:
        return market
    results = validate([rule.prepared for rule in suite], pd.DataFrame(measures, copy=False))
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


def _record(rule: Rule, result: ExpectationValidationResult) -> CheckRecord:
    found = {key: value for key, value in result.result.items() if key != "unexpected_index_list"}
    if isinstance(observed := found.get("observed_value"), float | np.generic):
        found["observed_value"] = float(observed) if np.isfinite(observed) else None
    detail = rule.prepared.detail | {"result": found}
    severity: Any = rule.expectation.severity.value
    return CheckRecord(
        rule.name, severity, bool(result.success), found.get("unexpected_count"), detail
    )
