"""Environment defaults that must be in place before Prefect or Great Expectations is imported."""

import os

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}


def switch_telemetry_off() -> None:
    """Opt out wherever the user has not opted in."""
    for name, value in _NO_TELEMETRY.items():
        os.environ.setdefault(name, value)
