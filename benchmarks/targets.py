"""Printing each figure beside its target."""

import sys
from collections.abc import Callable

from threadpoolctl import threadpool_limits

_missed: list[str] = []


def show(what: str, value: float, *, least: float | None = None, most: float | None = None) -> None:
    """Print one figure, and remember if it misses."""
    is_met = (least is None or value >= least) and (most is None or value <= most)
    bounds = [f"{sign} {x:g}" for sign, x in ((">=", least), ("<=", most)) if x is not None]
    target = f"  (target {', '.join(bounds)}{'' if is_met else ': MISSED'})" if bounds else ""
    print(f"  {what:<62}{value:>10.5g}{target}", flush=True)
    if not is_met:
        _missed.append(what)


def run(main: Callable[[], None]) -> None:
    """Run a benchmark with BLAS on one thread, and exit with 1 if it missed a target."""
    with threadpool_limits(1):
        main()
    sys.exit(bool(_missed))
