"""A ledger's storage in memory, and runs on it: the real plan and real fits, with no server."""

import io
from collections import deque
from dataclasses import replace
from datetime import date
from functools import cache

import pandas as pd

from jumpcal.analysis.simulation import simulate
from jumpcal.config.errors import code_of
from jumpcal.config.instruments import Instrument
from jumpcal.config.profile import Profile
from jumpcal.config.recorded import Recorded
from jumpcal.config.settings import Settings
from jumpcal.feeds.source import open_source
from jumpcal.feeds.tables.frames import Frame
from jumpcal.ledger import compute, hashes
from jumpcal.ledger.day import Day
from jumpcal.ledger.known_days import KnownDays
from jumpcal.ledger.ledger import Ledger
from jumpcal.ledger.plan import Why, plan
from jumpcal.ledger.records import METHODS, Result
from jumpcal.ledger.settle import settle
from jumpcal.ledger.undo import Entry, last_runs, reversal
from jumpcal.market.context.records import Given
from support.chains import emptied, repriced

DAYS = [date(2024, 1, day) for day in (2, 3, 4, 5, 8)]


@cache
def _simulated():
    return [day.quotes for day in simulate(len(DAYS), strikes=5, crash_day=4)]


def table(day, version="good"):
    """A simulated day's file: good, corrected, empty, misdated, or a copy of the day before's."""
    place = DAYS.index(day) - (version == "copy")
    quotes = _simulated()[place].assign(trade_date=str(day))
    changes = {"corrected": repriced, "empty": emptied, "misdated": lambda q: q.assign(dte=900)}
    return changes.get(version, lambda q: q)(quotes)


@cache
def chain(day, version="good"):
    frame = Frame(pd.read_csv(io.StringIO(table(day, version).to_csv(index=False))))
    with open_source(frame, "SIM", Settings()) as source:
        return source.chain(day)


def settings(models=("merton",), **more):
    return Recorded(Profile(models=models, **more), Instrument())


def remembering(monkeypatch, memory={}):  # noqa: B006
    """Build each market and search each model once, for all tests: both are pure functions."""
    build, search = compute.build_market, compute.search_models

    def built(chain, previous, yields, profile, instrument):
        chains = [each and hashes.input_hash(each, None) for each in (chain, previous)]
        if (key := (*chains, str(chain.stated), profile.min_days)) not in memory:
            memory[key] = build(chain, previous, yields, profile, instrument)
        return memory[key]

    def searched(quotes, models, settings):
        found = ()
        for model in models:
            key = (
                quotes.market_iv.to_numpy().tobytes(),
                model,
                str(settings.fit_settings(model.name)),
            )
            memory[key] = memory.get(key) or search(quotes, [model], settings)
            found += memory[key]
        return found

    monkeypatch.setattr(compute, "build_market", built)
    monkeypatch.setattr(compute, "search_models", searched)


class MemoryStore:
    symbol, profile = "SIM", "default"

    def __init__(self):
        self.records, self.entries, self.inputs, self.run_id = [], [], {}, 0

    def current(self, entry_count=None):
        """Each day's record, as it stood after so many entries."""
        last = {entry.trade_date: entry.result_id for entry in self.entries[:entry_count]}
        return {day: self.records[last[day]] for day in sorted(last) if last[day] is not None}

    def numbers(self, entry_count=None):
        return {
            day: (
                record.status,
                sorted((f.model, f.warm_start_date, f.parameters) for f in record.fits),
                sorted(alert.text for alert in record.alerts),
                record.context,
            )
            for day, record in self.current(entry_count).items()
        }

    def write(self, record):
        if record.kept.models:
            old = self.current()[record.trade_date]
            kept = tuple(fit for fit in old.fits if fit.model in record.kept.models)
            record = replace(record, fits=kept + record.fits, input_id=old.input_id, input=None)
        self.records.append(record)
        if not record.is_set_aside:
            self.inputs |= {record.input_id: record.input} if record.input else {}
            key = record.trade_date, len(self.records) - 1, record.status
            self.entries.append(Entry(self.run_id, *key))

    def undo(self, runs=1):
        self.run_id += 1
        back = reversal(self.entries, last_runs(self.entries)[:runs])
        self.entries += [replace(entry, run_id=self.run_id) for entry in back]

    def results(self):
        return [
            Result(
                *(day, r.status, r.reason, r.lineage, r.settings),
                failed_models=tuple(fit.model for fit in r.fits if fit.status == "failed"),
                reason_code=code_of(r.reason),
                rows_read=r.rows_read,
                input_id=r.input_id,
                surface_method=METHODS["surface"] * bool(r.surface),
            )
            for day, r in self.current().items()
        ]

    def kept_input(self, day):
        return self.inputs.get(self.current()[day].input_id)

    def latest_fits(self, before):
        days = ((day, record) for day, record in self.current().items() if day < before)
        fits = (f.as_start(day) for day, r in days for f in r.fits if f.status == "converged")
        return list({(fit.model, fit.expiry): fit for fit in fits}.values())

    def quotes(self, day):
        return self.current()[day].fitted

    def expiries(self, day):
        return len(self.current()[day].forwards)

    def known_days(self, start, recent):
        known = KnownDays(self.symbol, days := {}, Given())
        for record in self.current().values():
            known.add(replace(record, kept=type(record.kept)()))
        return days


def reader(files, recorded=None, **more):
    """What a plan reads its days with. `files` has each day's version."""
    return lambda day: Day.of((chain(day, files[day]), None), recorded or settings(), **more)


def run(store, dates, read, lead=0, killed_after=None):
    """Carry out a plan that runs `lead` days ahead. Returns the days that were written."""
    ledger, waiting, written = Ledger(store), deque(), []
    store.run_id += 1

    def settled():
        for step in plan(ledger, dates, read):
            if step.why not in (Why.CURRENT, Why.PRUNED):
                waiting.append(compute.prepare(step.day.searching(step.models)))
            if len(waiting) > lead:
                yield from settle(waiting.popleft(), ledger)
        while waiting:
            yield from settle(waiting.popleft(), ledger)

    for each in settled():
        if len(written) == killed_after:
            break
        if each.record:
            store.write(each.record)
            written.append(each.record.trade_date)
    return written


def fill(store, files, recorded=None, **more):
    return run(store, list(files), reader(files, recorded), **more)


def fresh_backfill(store):
    """A new history from the inputs and settings of the current results of `store`."""
    ledger, fresh = Ledger(store), MemoryStore()
    days = {day: replace(ledger.kept_day(day), input_id=None) for day in ledger.replayable}
    run(fresh, list(days), days.get)
    return fresh
