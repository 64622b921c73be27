"""`report`."""

from support.commands import jumpcal, modules_loaded_by
from support.histories import DAYS, EVENT, crisis, store_all


def test_it_writes_the_chosen_days_and_prints_the_path(database, tmp_path):
    store_all(database, crisis()[18:22])
    finished = jumpcal("report", "sim", "-o", "sim.html", "--event", EVENT, "--from", DAYS[19])
    assert (finished.code, finished.out) == (0, f"{tmp_path / 'sim.html'}\n")
    page = (tmp_path / "sim.html").read_text("utf-8")
    assert "3 days, 30 January 2024 to" in page
    assert "Before and after 31 January 2024" in page


def test_reporting_loads_no_pipeline(database):
    store_all(database, crisis()[:1])
    loaded = modules_loaded_by("report", "SIM", "-o", "sim.html")
    assert not {"prefect", "great_expectations"} & loaded
