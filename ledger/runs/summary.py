"""What a run did, for a person to read."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean

from ...config.errors import JumpcalError
from ...config.settings import profile_flag
from .outcome import Outcome

_MAX_LISTED = 10
_MAX_ALERTS = 3


@dataclass
class Summary:
    """The outcome of every day, and the errors that belong to no day."""

    profile: str
    outcomes: list[Outcome] = field(default_factory=list)
    errors: list[JumpcalError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)
    """Of each day whose files disagree, whether or not it was computed."""
    outages: dict[str, JumpcalError] = field(default_factory=dict)
    """By symbol, a fault that a later try may not meet."""

    @property
    def exit_code(self) -> int:
        """0 if every day and fit is stored, 1 if some are not, 2 if none could even be read."""
        if self.errors and not self.outcomes:
            return min(error.exit_code for error in self.errors)
        return int(bool(self.errors) or any(o.is_bad or o.failed_fits for o in self.outcomes))

    def add(self, own: "Summary") -> None:
        """Count in the run of one symbol."""
        self.outcomes += own.outcomes
        self.errors += own.errors
        self.warnings += own.warnings
        self.conflicts += own.conflicts
        self.outages |= own.outages

    def problems(self) -> list[str]:
        """A line for each thing that went wrong."""
        bad = [outcome for outcome in self.outcomes if outcome.is_bad]
        lines = [f"{o.symbol} {o.trade_date} {o.status}: {o.reason}" for o in bad]
        return [*map(str, self.errors), *_shortened(lines), *_failed_fits(self.outcomes)]

    def alerts(self) -> list[str]:
        """For each symbol, a few lines on the new alerts, however many there are."""
        return [line for days in self.by_symbol().values() for line in _alerts(days, _MAX_ALERTS)]

    def by_symbol(self) -> dict[str, list[Outcome]]:
        found: dict[str, list[Outcome]] = {}
        for outcome in self.outcomes:
            found.setdefault(outcome.symbol, []).append(outcome)
        return found

    def lines(self) -> list[str]:
        """For each symbol, a headline and a line on each thing worth knowing."""
        lines = []
        for symbol, days in self.by_symbol().items():
            lines.append(self._headline(symbol, days))
            notes = _notes(days, self.conflicts)
            details = (
                *self._replacements(days),
                *_exceptions(days),
                *_surfaces(days),
                *_fits(days),
                *notes,
                *(f"alert: {line}" for line in _alerts(days, 1)),
            )
            lines += [f"  {line}" for line in details]
        lines += [f"Files disagree: {conflict}" for conflict in self.conflicts]
        return lines if lines or self.errors else ["No session is due."]

    def warning_before(self, first: Outcome) -> str:
        """The warning that is given just before a run first replaces a stored day."""
        fork = " To compare settings instead, use --profile NAME." if first.replaced else ""
        return (
            f"Replacing stored days of {first.symbol} from {first.trade_date} on"
            f"{changed([first])}. {self._way_back(first.symbol)}{fork}"
        )

    def _replacements(self, days: list[Outcome]) -> list[str]:
        if not (replaced := [day for day in days if day.replaced is not None]):
            return []
        count = counted(len(replaced), "stored day")
        return [f"Replaced {count}{changed(replaced)}. {self._way_back(days[0].symbol)}"]

    def _way_back(self, symbol: str) -> str:
        return f"To undo that: `jumpcal undo {symbol}{profile_flag(self.profile)}`."

    def _headline(self, symbol: str, days: list[Outcome]) -> str:
        counts = Counter(map(standing, days))
        first, last = days[0].trade_date, days[-1].trade_date
        span = f"{first}" if first == last else f"{first} to {last}"
        profile = "" if self.profile == "default" else f" (profile {self.profile})"
        tally = ", ".join(f"{_days(count)} {status}" for status, count in counts.most_common())
        verdict = "" if any(day.is_new or day.is_amended for day in days) else " Nothing changed."
        return f"{symbol}{profile}, {span}: {tally}.{verdict}"


class IncompleteRun(JumpcalError):
    """Fails a flow run in which a day or a symbol went wrong. The other days are stored."""

    def __init__(self, summary: Summary) -> None:
        super().__init__("\n".join(summary.problems()))
        self.summary = summary
        self.exit_code = summary.exit_code

    def __reduce__(self) -> tuple[type, tuple[Summary]]:
        return type(self), (self.summary,)


def standing(day: Outcome) -> str:
    """The day's status, as a summary counts it."""
    if day.is_amended:
        return "amended"
    return "already stored" if day.status == "stored" and not day.is_new else day.status


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def changed(days: list[Outcome]) -> str:
    """The end of a sentence on days that replaced stored ones."""
    changes = list(dict.fromkeys(change for day in days for change in day.replaced or ()))
    said = f"changing {'; '.join(changes[:_MAX_LISTED])}" if changes else "with the same settings"
    if any(day.has_new_input for day in days):
        return f", from other quotes, rates or dividends, {said}"
    return f", {said}"


def _failed_fits(outcomes: list[Outcome]) -> list[str]:
    """A line for each symbol and model."""
    failures: dict[tuple[str, str], dict[date, str | None]] = {}
    for day in outcomes:
        for fit in day.failed_fits:
            failures.setdefault((day.symbol, fit.model), {})[day.trade_date] = fit.reason
    return [
        f"{symbol}: {model} failed on {_days(len(days))}, last on {max(days)}: {days[max(days)]}"
        for (symbol, model), days in failures.items()
    ]


def _exceptions(days: list[Outcome]) -> list[str]:
    listed = sorted((day for day in days if day.status != "stored"), key=lambda day: not day.is_bad)
    return _shortened([f"{day.trade_date} {day.status}: {day.reason}" for day in listed])


def _surfaces(days: list[Outcome]) -> list[str]:
    if not (found := [day.surface for day in days if day.surface]):
        return []
    line = f"surface: {_days(len(found))}, {'mean ' * bool(found[1:])}error "
    line += f"{100 * fmean(each.iv_rmse for each in found):.2f} vol points"
    if shares := [each.within_spread for each in found if each.within_spread >= 0]:
        line += f", {fmean(shares):.1%} of quotes inside the spread"
    return [line]


def _fits(days: list[Outcome]) -> list[str]:
    lines, fits = [], [fit for day in days for fit in day.fits]
    for model in dict.fromkeys(fit.model for fit in fits):
        own = [fit for fit in fits if fit.model == model]
        parts = []
        if errors := [fit.iv_rmse for fit in own if fit.status == "converged"]:
            count = f"{len(errors)} fits, mean" if errors[1:] else "1 fit,"
            parts.append(f"{count} error {100 * fmean(errors):.2f} vol points")
        for status in ("not_converged", "skipped", "failed"):
            if reasons := [fit.reason for fit in own if fit.status == status]:
                parts.append(f"{len(reasons)} {status.replace('_', ' ')} ({reasons[0]})")
        lines.append(f"{model}: {'; '.join(parts)}")
    return lines


def _alerts(days: list[Outcome], count: int) -> list[str]:
    """The first `count` of the latest day that has any, and how many are left."""
    if not (alerted := [day for day in days if day.new_alerts]):
        return []
    lines = [alert.text for alert in alerted[-1].new_alerts[:count]]
    if left := sum(len(day.new_alerts) for day in alerted) - len(lines):
        first = alerted[0]
        when = f"{_days(len(alerted))} from {first.trade_date}" if alerted[1:] else "that day"
        lines.append(f"{first.symbol} has {left} more on {when}, in the view alert_history.")
    return lines


def _notes(days: list[Outcome], told: list[str]) -> list[str]:
    counts = Counter(note for day in days if day.status == "stored" for note in day.notes)
    for note in told:
        del counts[note]
    return _shortened(
        [f"note{f' ({_days(n)})' if days[1:] else ''}: {note}" for note, n in counts.most_common()]
    )


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) <= _MAX_LISTED + 1:
        return lines
    return [*lines[:_MAX_LISTED], f"and {len(lines) - _MAX_LISTED} more, in the view day_status"]


def _days(count: int) -> str:
    return f"{count} day{'' if count == 1 else 's'}"
