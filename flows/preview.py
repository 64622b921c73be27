"""A dry run: the plan of a request, with nothing computed or written, and no Prefect server."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date

from ..config.errors import DatabaseError, InputError, JumpcalError
from ..db.connection import connect
from ..ledger.plan import plan
from ..ledger.runs.request import Request
from ..ledger.runs.summary import Summary, counted
from .history import open_history
from .run import chosen_symbols, jobs_of, under_its_lock

COLUMNS = ("symbol", "first_day", "last_day", "days", "action", "models", "reason")


@dataclass
class _Stretch:
    """Days in a row with the same step or, in a whole market, all days with that step."""

    step: tuple[str, str, str]
    symbols: dict[str, None] = field(default_factory=dict)
    days: list[date] = field(default_factory=list)

    def row(self) -> tuple[object, ...]:
        names = list(self.symbols)
        who = counted(len(names), "symbol") if names[1:] else names[0]
        return who, min(self.days), max(self.days), len(self.days), *self.step


def preview(symbols: Sequence[str], request: Request) -> tuple[list[tuple[object, ...]], Summary]:
    """The plan as rows of `COLUMNS`, and a summary with the errors that the run would meet."""
    names, summary = chosen_symbols(symbols, request), Summary(request.settings.profile)
    request, stretches = under_its_lock(request, engine := connect()), list[_Stretch]()
    with ExitStack() as stack:
        for job, _ in jobs_of(request, names, engine, summary, stack):
            symbol, first = job.request.symbol, len(stretches)
            try:
                with ExitStack() as own:
                    own.callback(job.close)
                    if job.fault:
                        raise InputError(job.fault)
                    ledger, pulled = open_history(job, engine, own)
                    for step in plan(ledger, pulled.dates, pulled.read):
                        action, reason = step.why.value
                        told = action, ",".join(step.models), reason
                        if step.day and (why := step.day.failure or step.day.skip) and step.models:
                            told = "fail" if step.day.failure else "skip", "", str(why)
                        known = stretches if request.all_symbols else stretches[first:][-1:]
                        if not (same := next((s for s in known if s.step == told), None)):
                            stretches.append(same := _Stretch(told))
                        same.symbols[symbol] = None
                        same.days.append(step.trade_date)
                    summary.errors += map(InputError, pulled.errors())
            except DatabaseError:
                raise
            except JumpcalError as error:
                summary.errors.append(error.within(symbol))
    return [stretch.row() for stretch in stretches], summary
