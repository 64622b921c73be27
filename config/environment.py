"""Environment defaults that must be in place before the heavy libraries are imported."""

import os
from pathlib import Path

from .home import home

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
}
_LOOPBACK = "127.0.0.1"


def prepare_environment() -> None:
    """Switch telemetry off and keep the libraries' state in the home, unless told otherwise."""
    defaults = _NO_TELEMETRY | {"PREFECT_HOME": str(home() / "prefect")}
    if not os.access(Path(__file__).parents[1] / "engine", os.W_OK):
        defaults["NUMBA_CACHE_DIR"] = str(home() / "kernels")
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    _keep_proxies_off_loopback()


def _keep_proxies_off_loopback() -> None:
    """A company's proxy cannot reach the local Prefect server."""
    if not any(name.lower() in ("http_proxy", "all_proxy") for name in os.environ):
        return
    spared = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if spared != "*" and _LOOPBACK not in spared:
        os.environ["no_proxy"] = f"{spared},{_LOOPBACK}".lstrip(",")
