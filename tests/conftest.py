"""Every test starts with no settings of the machine's, and with seeded property tests."""

import atexit
import gc
import os
import shutil
import tempfile
from pathlib import Path

import certifi
import pytest
from hypothesis import settings

from jumpcal.config.environment import prepare_prefect

pytest_plugins = [
    "support.browser",
    "support.markets",
    "support.postgres",
    "support.prefect",
    "support.quick",
    "support.webhook",
]

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith(("JUMPCAL_", "PREFECT_"))]:
    if name != "JUMPCAL_TEST_DATA":
        del os.environ[name]

# Prefect reads these when it is first imported.
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="jumpcal-tests-")
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
_paths = str(Path(__file__).parent / "support" / "site"), os.environ.get("PYTHONPATH")
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, _paths))
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
prepare_prefect()

# Each of Prefect's many clients would load every authority's certificate. No test needs one.
os.environ["SSL_CERT_FILE"] = str(_one := Path(os.environ["PREFECT_HOME"], "authority.pem"))
_one.write_text("".join(certifi.contents().partition("-----END CERTIFICATE-----")[:2]), "utf-8")


def pytest_collection():
    gc.disable()  # the imports make millions of objects that last


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(100_000, 20, 100)
    gc.enable()


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
