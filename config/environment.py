"""Environment defaults that must be in place before Prefect or Great Expectations is imported."""

import os

from .home import home

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}


def prepare_environment() -> None:
    """Switch telemetry off and keep Prefect's state in the home, unless told otherwise."""
    defaults = _NO_TELEMETRY | {"PREFECT_HOME": str(home() / "prefect")}
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
