"""What the webhook must be told, and the message that tells it."""

import html
import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from pydantic import TypeAdapter

from ...config.operation import Operation
from .outcome import Outcome
from .summary import Summary

_MAX_ALERTS, _MAX_ALERTS_IN_ALL = 20, 100
_MOVED = "{symbol} {trade_date} {model}: {parameter} moved from {before:.4g} to {after:.4g}"
_OUTCOME = TypeAdapter(Outcome)


def as_json(outcome: Outcome) -> str:
    """The outcome as it waits in the outbox."""
    plain = asdict(replace(outcome, reason=outcome.reason and str(outcome.reason)))
    return json.dumps(plain, default=lambda x: list(x) if isinstance(x, frozenset) else str(x))


def from_json(text: str) -> Outcome:
    return _OUTCOME.validate_python(json.loads(text))


def is_owed(day: Outcome, settings: Operation) -> bool:
    """Whether there is a webhook, and the day has something for it."""
    has_news = day.is_bad or day.failed_fits or day.new_alerts or _moves([day], settings)
    return bool(settings.webhook_url and has_news)


def without_told(summary: Summary, untold: Iterable[Outcome]) -> Summary:
    """`summary` less the alerts that have left the outbox: a run beside this one has told them."""
    waiting = {(day.symbol, day.trade_date) for day in untold}
    outcomes = [
        day if (day.symbol, day.trade_date) in waiting else replace(day, alerts=())
        for day in summary.outcomes
    ]
    return replace(summary, outcomes=outcomes)


def with_untold(summary: Summary, untold: Iterable[tuple[Outcome, bool]]) -> Summary:
    """`summary` with the days of which an earlier run, or a lost worker, could not tell.

    They come oldest first, each with whether it is still its day's latest result. If it is not, or
    this run speaks of the day itself, only the alerts that no later outcome has are news.
    """
    own = {(day.symbol, day.trade_date): day for day in summary.outcomes}
    told = {(d.symbol, d.trade_date, a.series) for d in summary.outcomes for a in d.new_alerts}
    more = []
    for day, is_latest in reversed(list(untold)):
        same = own.get(key := (day.symbol, day.trade_date))
        alerts = tuple(alert for alert in day.new_alerts if (*key, alert.series) not in told)
        told |= {(*key, alert.series) for alert in alerts}
        if is_latest and not (same and (same.is_new or same.is_bad or same.failed_fits)):
            more.append(replace(day, alerts=alerts))
        elif alerts:
            more.append(replace(day, alerts=alerts, fits=(), moves=()))
    days = sorted([*more, *summary.outcomes], key=lambda day: day.trade_date)
    return replace(summary, outcomes=days) if more else summary


def message(summary: Summary, settings: Operation) -> dict[str, Any] | None:
    """The webhook's JSON, if there is a failure, a new alert or a parameter's move to tell."""
    failures, alerts, moves = (
        summary.problems(),
        _alerts(summary),
        _moves(summary.outcomes, settings),
    )
    if not (failures or alerts or moves):
        return None
    lines = ["jumpcal:", *failures, *summary.alerts(), *(_MOVED.format(**move) for move in moves)]
    return {
        # Slack and its kin read `<...>` as a mention or a link, and ask for just these escapes.
        "text": html.escape("\n".join(lines), quote=False),
        "profile": summary.profile,
        "failures": failures,
        "moves": moves,
        "alerts": alerts,
    }


def _alerts(summary: Summary) -> list[dict[str, Any]]:
    """Each symbol's latest alerts. A day's come largest first, and the cut spares those."""
    found = []
    for days in summary.by_symbol().values():
        latest = [(day, each) for day in reversed(days) for each in day.new_alerts][:_MAX_ALERTS]
        latest.sort(key=lambda pair: pair[0].trade_date)
        found += [_of_day(day) | asdict(a) | {"since": str(a.since)} for day, a in latest]
    if len(found) > _MAX_ALERTS_IN_ALL:
        found.sort(key=lambda each: (each["trade_date"], abs(each["score"])), reverse=True)
    return found[:_MAX_ALERTS_IN_ALL]


def _moves(days: list[Outcome], settings: Operation) -> list[dict[str, Any]]:
    """A parameter's move is no news of the market, so it is only for those who set `alert_move`."""
    if "alert_move" not in settings.model_fields_set:
        return []
    return [
        _of_day(day) | asdict(move)
        for day in days
        for move in day.moves
        if move.size > settings.alert_move
    ][-_MAX_ALERTS:]


def _of_day(day: Outcome) -> dict[str, Any]:
    return {"symbol": day.symbol, "trade_date": str(day.trade_date)}
