"""Where a day's time goes, and how much of it must go in order."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..config.settings import load_settings
from ..db.connection import connect
from ..tasks.calibrate import calibrate
from ..tasks.curve import curve
from ..tasks.day import Batch
from ..tasks.lineage.history import History
from ..tasks.run.request import Request
from ..tasks.run.sessions import pull
from ..tasks.search import search
from ..tasks.step import as_one_task
from ..tasks.store import store
from ..tasks.surface import surface
from ..tasks.validate import validate
from .samples import Sample
from .targets import show


def steps(sample: Sample) -> None:
    """The steps are called in this process, with no Prefect server. A first pass warms them up."""
    print(f"A day's steps: {sample.title}")
    _seconds(sample, "warm-up")
    seconds, days = _seconds(sample, "steps"), len(sample.days())
    for name, own in seconds.items():
        show(f"{name}: ms", 1e3 * own / days)
    share = {name: 100 * own / sum(seconds.values()) for name, own in seconds.items()}
    show("calibrate, which waits for the day before: %", share["calibrate"], most=10)
    show("with pull and store: %", share["pull"] + share["calibrate"] + share["store"])


def _seconds(sample: Sample, profile: str) -> dict[str, float]:
    seconds = defaultdict[str, float](float)

    @contextmanager
    def timing(name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        seconds[name] += time.perf_counter() - began

    request = Request(
        settings=load_settings(profile, ()),
        symbol=sample.symbol,
        source=str(sample.source),
        rates=sample.rates and str(sample.rates),
    )
    history = History(connect(), sample.symbol, profile)
    with as_one_task(None), ExitStack() as stack:
        with timing("pull"):
            days = list(pull(request, history, stack).days)
        for day in days:
            batch = Batch([day])
            for step in validate, curve, surface, search:
                with timing(step.name):
                    batch = step(batch)
            with timing("calibrate"):
                results = calibrate(batch, history)
            with timing("store"):
                store(results, history)
    return seconds
