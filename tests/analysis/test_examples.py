"""The Python examples of the docs, on a simulated history with the demo's symbol and dates."""

import re
from dataclasses import replace
from pathlib import Path

from support.data import ROOT
from support.histories import crisis, store_all


def test_the_examples_run(database, capsys):
    store_all(database, [replace(day, profile="demo") for day in crisis()[12:20]])
    for page in ("analysis.md", "report.md"):
        text = (ROOT / "docs" / page).read_text()
        for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            exec(example, {})
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("crash_probability", "Bates(v0=", "welch_t"))
    assert "Before and after 24 January 2024" in Path("sim.html").read_text("utf-8")
