"""A message keeps its code and both wordings, wherever it travels."""

import copy
import json
import pickle
import re
from pathlib import Path

import pytest

from jumpcal import feeds
from jumpcal.config.errors import (
    InputError,
    JumpcalError,
    Message,
    SourceError,
    code_of,
    for_python,
    within,
)
from jumpcal.market import validation


@pytest.mark.parametrize(
    ("assignment", "python"),
    [
        ("decimal=,", 'decimal=","'),
        ("decimal=.", 'decimal="."'),
        ("columns.rate=", 'columns={"rate": ""}'),
        ("'columns.days=T (d)'", 'columns={"days": "T (d)"}'),
        ("'columns.days=30'", 'columns={"days": "30"}'),
        ("'columns.days=true'", 'columns={"days": "true"}'),
        ("""'columns.days=it's {"t"}'""", r"""columns={"days": "it's {\"t\"}"}"""),
        ("call_put=0,1", 'call_put="0,1"'),
        ("strike_scale=0.001", "strike_scale=0.001"),
        ("drop_outliers=false", "drop_outliers=False"),
        ("instruments.A.B.exercise=x", 'instruments={"A.B": {"exercise": "x"}}'),
    ],
)
def test_a_setting_is_spelled_for_the_shell_and_for_python(assignment, python):
    message = Message("kind", "Give {set:{assignment}}.", assignment=assignment)
    assert (message, for_python(message)) == (f"Give --set {assignment}.", f"Give {python}.")


def test_a_users_text_is_never_interpreted():
    name = "{flag:date} --set a=1 --rates {0}.csv"
    message = within(name, Message("kind", "no {title}; use {flag:rates}", title=name))
    assert message == f"{name}: no {name}; use --rates"
    assert for_python(message) == f"{name}: no {name}; use rates="
    assert for_python(name) == name and not code_of(name)


@pytest.mark.parametrize("sent", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_message_and_its_error_travel_whole(sent):
    error = InputError.of("undated", "{count} rows: give {flag:date}", count=3).within("a.csv")
    for message in (sent(error.message), sent(error).message):
        assert message.code == "undated"
        assert json.dumps(message) == '"a.csv: 3 rows: give --date YYYY-MM-DD"'
        assert for_python(message) == 'a.csv: 3 rows: give date="YYYY-MM-DD"'


def test_a_reworded_error_keeps_its_kind_and_leaves_the_first_alone():
    error = SourceError(Message("timeout", "use {set:timeout=N}"), transient=True, retry_after=5)
    other = error.within("SPX").for_python()
    assert (type(other), other.code, other.retry_after) == (SourceError, "timeout", 5)
    assert (str(error), str(other)) == ("use --set timeout=N", "SPX: use timeout=N")


def test_an_error_of_plain_text_is_known_by_its_class():
    assert InputError("it is {empty}").within("a.csv").code == "InputError"
    assert str(JumpcalError().for_python()) == ""


def test_no_reader_or_expectation_spells_advice_for_the_shell_alone():
    folders = (Path(package.__file__).parent for package in (feeds, validation))
    sources = {path: path.read_text("utf-8") for each in folders for path in each.rglob("*.py")}
    assert [path for path, text in sources.items() if re.search("--(set|rates|date)", text)] == []
