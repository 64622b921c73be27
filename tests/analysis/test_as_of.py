"""Every reader gives, as of a moment, what it gave at that moment."""

from pathlib import Path

import pytest

from jumpcal.analysis import history, pricer
from jumpcal.analysis.simulation import CRISIS
from jumpcal.config.errors import JumpcalError
from support.commands import jumpcal
from support.histories import DAYS, EVENT, crisis, priced_day, store_all
from support.postgres import query

COMMANDS = [
    ("price", "SIM", "--expiry", "30d", "--strike", "3500"),
    ("price", "SIM", "--expiry", "30d", "--model", "surface"),
    ("study", "SIM", "--event", str(EVENT), "--format", "json"),
]


def printed(*flags):
    runs = [jumpcal(*command, *flags) for command in COMMANDS]
    assert [run.code for run in runs] == [0] * len(runs)
    return [(run.out, run.err) for run in runs]


def page(*flags):
    jumpcal("report", "SIM", "-o", "sim.html", "--event", str(EVENT), *flags)
    return Path("sim.html").read_text("utf-8")


def test_a_correction_and_a_later_day_are_not_seen(database):
    store_all(database, crisis()[17:22])
    days, said, report = history("SIM"), printed(), page()
    [(then,)] = query(database, "SELECT clock_timestamp()")
    store_all(database, [priced_day(DAYS[21], CRISIS, 3000.0), crisis()[22]])

    assert history("SIM", as_of=then).equals(days)
    assert pricer("SIM", as_of=then).spot == days.spot.iloc[-1] != pricer("SIM", DAYS[21]).spot
    assert printed("--as-of", then.isoformat()) == said
    assert all(now != before for now, before in zip(printed(), said, strict=True))
    stamp = f"· as it stood at {then.isoformat(' ', 'seconds')}"
    past = page("--as-of", then.isoformat())
    assert stamp in past
    assert past.replace(stamp, "").split() == report.split() != page().split()


@pytest.mark.parametrize("moment", ["yesterday", 3, ["2026-01-05"]])
def test_what_is_no_moment_is_refused(database, moment):
    with pytest.raises(JumpcalError, match="Give a date"):
        history("SIM", as_of=moment)
