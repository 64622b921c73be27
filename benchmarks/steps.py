"""Where a day's time goes, and how much of it must go in order."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..config.settings import load_settings
from ..db.connection import connect
from ..db.write.entries import begin_run
from ..flows.history import open_history
from ..flows.inputs.jobs import Job
from ..ledger.plan import plan
from ..ledger.runs.request import Request
from ..tasks.calibrate import calibrate
from ..tasks.prepare import prepare
from ..tasks.step import Batch
from ..tasks.store import store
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
        run=begin_run(engine := connect(), profile, "benchmark"),
    )
    with ExitStack() as stack:
        with timing("pull"):
            ledger, pulled = open_history(Job(request), engine, stack)
            due = [
                s.day.searching(s.models) for s in plan(ledger, pulled.dates, pulled.read) if s.day
            ]
        for day in due:
            with timing("prepare"):
                batch = prepare.fn(Batch([day]))
            with timing("calibrate"):
                settled = calibrate.fn(batch, ledger)
            with timing("store"):
                store.fn(settled, engine, request)
    return seconds
