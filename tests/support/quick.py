"""`pytest --quick` runs the tests that need no server, as `make check` does.

No test is marked for it. One that uses a server's fixture is deselected, and one that starts a
server or another Python by itself is skipped at that point.
"""

import subprocess
import sys

import pytest

from jumpcal.db.embedded.server import EmbeddedServer

_FIXTURES = {"postgres", "prefect_server", "browser"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Only the tests that need no server.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        left_out = {item for item in items if _FIXTURES & set(item.fixturenames)}
        config.hook.pytest_deselected(items=list(left_out))
        items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope="session", autouse=True)
def _no_servers(pytestconfig):
    start = subprocess.Popen.__init__

    def skip(*_):
        pytest.skip("starts a server or another Python")

    def start_unless_ours(process, args, *more, **options):
        if str(args[0]).startswith(sys.prefix):
            skip()
        start(process, args, *more, **options)

    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(EmbeddedServer, "start", skip)
            patch.setattr(subprocess.Popen, "__init__", start_unless_ours)
        yield
