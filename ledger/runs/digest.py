"""What a run of a whole market did, in as few lines for 5,000 symbols as for 50."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import median

from ...config.settings import profile_flag
from .outcome import Outcome
from .summary import Summary, changed, counted, standing

_MAX_KINDS, _MAX_NAMES, _MAX_ALERTS = 6, 3, 5
_LONGEST_REASON = 300


@dataclass
class Digest(Summary):
    """A market's summary. `outcomes` has each symbol's last day, and its last of each trouble."""

    days: Counter[str] = field(default_factory=Counter)
    """Every day, by what became of it."""
    first_day: date = date.max

    def add(self, own: Summary) -> None:
        """Count in the run of one symbol. No outage of its own has the market tried again."""
        tests = (
            lambda day: True,
            lambda day: day.is_bad,
            lambda day: day.failed_fits,
            lambda day: day.new_alerts,
            lambda day: day.replaced is not None,
        )
        kept = (next(filter(test, reversed(own.outcomes)), None) for test in tests)
        dates = {day.trade_date for day in kept if day}
        days = [day for day in own.outcomes if day.trade_date in dates]
        super().add(replace(own, outcomes=days, outages={}))
        self.days.update(map(standing, own.outcomes))
        self.first_day = min([self.first_day, *(day.trade_date for day in own.outcomes)])

    def lines(self) -> list[str]:
        """A headline, then the kinds of trouble, the fits and the largest alerts."""
        if not self.outcomes:
            return super().lines()
        latest = [days[-1] for days in self.by_symbol().values()]
        first, last = self.first_day, max(day.trade_date for day in latest)
        profile = "" if self.profile == "default" else f" (profile {self.profile})"
        span = f"{first}" if first == last else f"{first} to {last}"
        tally = ", ".join(f"{counted(n, 'day')} {status}" for status, n in self.days.most_common())
        exceptions = self._exceptions(day for day in self.outcomes if day.status != "stored")
        details = [*self._replaced(), *exceptions, *self._failed_fits()]
        if any(day.is_bad or day.failed_fits for day in self.outcomes):
            details.append("The views day_status and fit_history have each symbol's reason.")
        details += _fits(latest, "" if first == last else " on their last day")
        details += (f"alert: {line}" for line in self.alerts())
        if self.conflicts:
            count = counted(len(self.conflicts), "day")
            details.append(f"Files disagree on {count}, as in: {self.conflicts[0]}")
        headline = f"{counted(len(latest), 'symbol')}{profile}, {span}: {tally}."
        return [headline, *(f"  {line}" for line in details)]

    def problems(self) -> list[str]:
        """A line for each kind of thing that went wrong."""
        bad = self._exceptions(day for day in self.outcomes if day.is_bad)
        return [*map(str, self.errors), *bad, *self._failed_fits()]

    def alerts(self) -> list[str]:
        """The largest alert of each of a few symbols, from the latest day that has any."""
        alerted = [day for day in self.outcomes if day.new_alerts]
        last = max((day.trade_date for day in alerted), default=None)
        largest = [
            max(day.new_alerts, key=lambda alert: abs(alert.score))
            for day in alerted
            if day.trade_date == last
        ]
        largest.sort(key=lambda alert: -abs(alert.score))
        lines = [alert.text for alert in largest[:_MAX_ALERTS]]
        if lines:
            count = counted(len({day.symbol for day in alerted}), "symbol")
            lines.append(f"The view alert_history has all those of {count}.")
        return lines

    def _exceptions(self, days: Iterable[Outcome]) -> list[str]:
        return _by_kind((day.status, day.reason_code, day, day.reason) for day in days)

    def _failed_fits(self) -> list[str]:
        fits = ((day, fit) for day in self.outcomes for fit in day.failed_fits)
        return _by_kind((f"with a failed {f.model} fit", "", day, f.reason) for day, f in fits)

    def _replaced(self) -> list[str]:
        if not (days := [day for day in self.outcomes if day.replaced is not None]):
            return []
        count = counted(len({day.symbol for day in days}), "symbol")
        undo = f"`jumpcal undo --all{profile_flag(self.profile)}`"
        return [f"Replaced stored days of {count}{changed(days)}. {undo} takes that back."]


def _by_kind(troubles: Iterable[tuple[str, str, Outcome, str | None]]) -> list[str]:
    """A line for each status and reason code, with an example. The commonest come first."""
    kinds: dict[tuple[str, str], dict[str, str]] = {}
    for what, code, day, reason in troubles:
        example = f"{day.symbol} on {day.trade_date}: {(reason or '')[:_LONGEST_REASON]}"
        kinds.setdefault((what, code), {})[day.symbol] = example
    ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
    lines = []
    for (what, _), examples in ranked[:_MAX_KINDS]:
        names = list(examples)
        listed = ", ".join(names[:_MAX_NAMES]) + ", ..." * bool(names[_MAX_NAMES:])
        who = f" ({listed}), such as" if names[1:] else ":"
        lines.append(f"{counted(len(names), 'symbol')} {what}{who} {examples[names[0]]}")
    if others := {name for _, examples in ranked[_MAX_KINDS:] for name in examples}:
        lines.append(f"and {counted(len(others), 'symbol')} for other reasons")
    return lines


def _fits(days: list[Outcome], when: str) -> list[str]:
    """Medians, since a market always has a few chains that nothing fits."""
    errors = {"surface": {day.symbol: day.surface.iv_rmse for day in days if day.surface}}
    others: dict[str, Counter[str]] = {}
    for day in days:
        for fit in day.fits:
            own = errors.setdefault(fit.model, {})
            if fit.status == "converged":
                own[day.symbol] = max(fit.iv_rmse, own.get(day.symbol, 0))
            else:
                others.setdefault(fit.model, Counter())[fit.status.replace("_", " ")] += 1
    lines = []
    for name, own in errors.items():
        parts = [f"{count:,} {status}" for status, count in others.get(name, {}).items()]
        if own:
            error = f"median error {100 * median(own.values()):.2f} vol points"
            parts.insert(0, f"{counted(len(own), 'symbol')}{when}, {error}")
        lines += [f"{name}: {'; '.join(parts)}"] if parts else []
    return lines
