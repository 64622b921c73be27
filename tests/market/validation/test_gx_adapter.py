"""The adapter agrees with Great Expectations' public way, and alone uses its other names."""

import ast
from importlib import import_module
from pathlib import Path

import great_expectations as gx
import pandas as pd
from great_expectations import expectations as gxe

import jumpcal.market
from jumpcal.market.validation.gx_adapter import ExpectQuotesToBeBetween, Prepared, validate

FRAME = pd.DataFrame({"x": [-1.0, 0, 1, 2, 3]})


def public_results(suite):
    source = gx.get_context(mode="ephemeral").data_sources.add_pandas("source")
    batch = source.read_dataframe(FRAME)
    return [batch.validate(each, result_format="COMPLETE") for each in suite]


def test_stock_expectations_give_what_the_public_runner_gives():
    suite = [
        gxe.ExpectColumnMeanToBeBetween(column="x", max_value=0.5),
        gxe.ExpectColumnMaxToBeBetween(column="x", max_value=3),
        gxe.ExpectTableRowCountToBeBetween(min_value=6),
    ]
    ours, public = (
        [(result.success, result.result["observed_value"]) for result in results]
        for results in (validate(list(map(Prepared, suite)), FRAME), public_results(suite))
    )
    assert ours == public == [(False, 1), (True, 3), (False, 5)]


def test_our_row_expectation_finds_the_rows_that_the_stock_one_finds():
    bounds = {"column": "x", "min_value": 0, "max_value": 2, "strict_min": True}
    [ours] = validate([Prepared(ExpectQuotesToBeBetween(**bounds))], FRAME)
    [stock] = public_results([gxe.ExpectColumnValuesToBeBetween(**bounds)])
    assert ours.result == {key: stock.result[key] for key in ours.result}
    assert ours.result["unexpected_index_list"] == [0, 1, 4]


def test_no_other_module_imports_a_name_outside_the_public_api():
    imports = [
        (node.module, name.name)
        for path in Path(jumpcal.market.__file__).parent.rglob("*.py")
        if path.name != "gx_adapter.py"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom)
        and (node.module or "").startswith("great_expectations.")
        for name in node.names
    ]
    assert imports
    for module, name in imports:  # the library tags the docstring of each public name
        assert "--Public API--" in getattr(import_module(module), name).__doc__, name
