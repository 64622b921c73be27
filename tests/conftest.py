"""Every test starts with no settings of the machine's, and with seeded property tests."""

import os

import pytest
from hypothesis import settings

pytest_plugins = ["support.markets", "support.postgres"]

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith(("JUMPCAL_", "PREFECT_"))]:
    if name != "JUMPCAL_TEST_DATA":
        del os.environ[name]


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
