from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from great_expectations import expectations as gxe

from jumpcal.market.state import unscreened
from jumpcal.market.validation.expectations import Rule, enforce
from jumpcal.market.validation.gx_adapter import ExpectQuotesToBeBetween
from jumpcal.market.validation.reasons import Reason
from support.screening import chain, only, reasons

MARKET = unscreened(only(chain(), "line < 8"))
VALUES = {"x": np.array([-1, 0, 1, 2, 3, np.nan])}


def between(reason=Reason.OUTLIER, **bounds):
    return Rule(reason, ExpectQuotesToBeBetween(column="x", **bounds), reason)


def day_rule(severity):
    expectation = gxe.ExpectColumnMaxToBeBetween(column="x", max_value=1, severity=severity)
    return Rule("small", expectation, explain=lambda _, found: f"as high as {found:g}")


@pytest.mark.parametrize(
    ("bounds", "lines"),
    [
        ({"min_value": 0}, [2, 7]),
        ({"min_value": 0, "strict_min": True}, [2, 3, 7]),
        ({"min_value": 0, "max_value": 2}, [2, 6, 7]),
    ],
)
def test_values_out_of_bounds_or_missing_are_set_aside(bounds, lines):
    market = enforce([between(**bounds)], MARKET, VALUES)
    assert list(reasons(market)) == lines
    assert market.checks[0].unexpected_count == len(lines)


def test_a_row_takes_the_first_reason_in_the_suite():
    suite = [between(Reason.NO_BID, min_value=0), between(Reason.CROSSED, min_value=1)]
    assert reasons(enforce(suite, MARKET, VALUES)) == {2: "no_bid", 3: "crossed", 7: "no_bid"}


def test_only_a_critical_failure_rejects_the_day():
    warned, rejected = (enforce([day_rule(s)], MARKET, VALUES) for s in ("warning", "critical"))
    assert (warned.rejection, warned.notes, warned.size) == (None, ("as high as 3",), 6)
    assert (rejected.rejection, rejected.size) == ("as high as 3", 0)
    assert set(rejected.rejected.reason) == {"day_rejected"}


def test_threads_do_not_mix_their_data():
    suite = [between(min_value=0)]

    def line_set_aside(row):
        return list(reasons(enforce(suite, MARKET, {"x": -np.eye(6)[row]})))

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(line_set_aside, list(range(6)) * 8)) == [[n] for n in range(2, 8)] * 8


def test_nothing_is_printed(capfd):
    enforce([between(min_value=0), day_rule("warning")], MARKET, VALUES)
    assert capfd.readouterr() == ("", "")
