"""How each history stands: its last good day, its gaps, and the days that went wrong."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any, Literal

from sqlalchemy import Engine, text

from ...config.calendars import sessions, time_zone
from ...config.recorded import Recorded
from ...config.settings import profile_flag
from ...ledger.records import METHODS, Lineage
from ..connection import transaction

State = Literal["ok", "rejected", "failed", "late", "empty"]

_CHOSEN = """
    (cardinality(CAST(:symbols AS text[])) = 0 OR symbol = ANY(CAST(:symbols AS text[])))
    AND profile = coalesce(:profile, profile)
"""
_HISTORIES = text(f"""
    SELECT symbol, profile, min(trade_date) AS first_day, max(trade_date) AS last_day,
        (array_agg(calendar ORDER BY trade_date DESC))[1] AS calendar,
        coalesce(array_agg(trade_date) FILTER (WHERE status = 'stored'), '{{}}') AS stored
    FROM jumpcal_day WHERE {_CHOSEN}
    GROUP BY symbol, profile
""")
# A day that is not stored, or a bad re-run of one since it was last stored.
_SETBACKS = text(f"""
    SELECT symbol, profile, trade_date, status, reason, standing = 'current' AS is_current
    FROM day_attempts r
    WHERE status <> 'stored' AND {_CHOSEN} AND (standing = 'current' OR standing = 'set_aside'
        AND NOT EXISTS (SELECT FROM day_attempts later WHERE later.result_id > r.result_id AND
            (later.symbol, later.profile, later.trade_date) = (r.symbol, r.profile, r.trade_date)))
    ORDER BY trade_date
""")
_FAILED_FITS = text(f"""
    SELECT symbol, profile, model, min(trade_date) AS first_day, max(trade_date) AS last_day,
        count(DISTINCT trade_date) AS days,
        (array_agg(reason ORDER BY trade_date DESC))[1] AS reason
    FROM jumpcal_day_fit WHERE status = 'failed' AND {_CHOSEN}
    GROUP BY symbol, profile, model
""")
_SETTINGS = text(f"""
    SELECT symbol, profile, settings, min(trade_date) AS first_day, max(trade_date) AS last_day
    FROM jumpcal_day WHERE status = 'stored' AND {_CHOSEN}
    GROUP BY symbol, profile, settings ORDER BY last_day DESC
""")
_NO_SURFACE = text(f"""
    SELECT symbol, profile, min(trade_date) AS first_day, max(trade_date) AS last_day,
        count(*) AS days, max(s.reason) AS reason
    FROM jumpcal_day LEFT JOIN jumpcal_surface s ON s.result_id = surface_id
    WHERE status = 'stored' AND content IS NULL AND {_CHOSEN}
    GROUP BY symbol, profile, s.reason IS NULL
""")
# Up to 0.2, when `is_stale` is NULL, no expiry under `min_days` could make up for too few quotes.
_OLDER_METHODS = text(f"""
    SELECT symbol, profile, min(trade_date) AS first_day, max(trade_date) AS last_day,
        count(DISTINCT trade_date) AS days, array_agg(DISTINCT part) AS parts
    FROM (
        SELECT symbol, profile, trade_date, 'quotes' AS part FROM jumpcal_day
        WHERE status = 'stored' AND method < :quotes
            OR reason_code = 'enough_to_fit' AND is_stale IS NULL
        UNION ALL SELECT symbol, profile, trade_date, 'fits' FROM jumpcal_day_fit
        WHERE method < 2 OR method < :fit AND model IN ('heston', 'bates') AND n_quotes >= 12
            AND reason = 'not identified with fewer than 3 expiries; the day has 2'
        UNION ALL SELECT symbol, profile, trade_date, 'surface' FROM jumpcal_day
        JOIN jumpcal_surface s ON s.result_id = surface_id WHERE s.method < :surface
    ) parts WHERE {_CHOSEN} GROUP BY symbol, profile, part = 'surface'
""")
_STALE = text(f"""
    SELECT symbol, profile, trade_date, quoted_at, calendar FROM jumpcal_day
    WHERE status = 'stored' AND is_stale AND {_CHOSEN} ORDER BY trade_date
""")
_MAYBE_OUTDATED = text(f"""
    SELECT symbol, profile, trade_date, settings -> 'models' AS models, start_hash, before FROM (
        SELECT *,
            lag(end_hash, 1, '') OVER (PARTITION BY symbol, profile ORDER BY trade_date) AS before
        FROM jumpcal_day WHERE status = 'stored' AND {_CHOSEN}
    ) days WHERE start_hash <> before ORDER BY trade_date
""")


@dataclass(frozen=True)
class Problem:
    """A bad day, re-run or fit; missing sessions; days with other settings, or out of date."""

    first_day: date
    last_day: date
    problem: str
    reason: str | None


@dataclass(frozen=True)
class Health:
    """One symbol in one profile. `gaps` counts sessions, and `problems` are oldest first."""

    symbol: str
    profile: str
    state: State
    first_day: date | None = None
    last_good_day: date | None = None
    stored: int = 0
    rejected: int = 0
    failed: int = 0
    gaps: int = 0
    problems: list[Problem] = field(default_factory=list)


def check_health(
    engine: Engine,
    symbols: Collection[str],
    profile: str | None,
    due: Mapping[tuple[str, str], date],
) -> list[Health]:
    """The histories of `symbols` in `profile`; all of them where none is named.

    `due` gives, by symbol and profile, the session that must be stored by now.
    """
    chosen = {"symbols": list(symbols), "profile": profile, **METHODS}
    queries = _SETBACKS, _FAILED_FITS, _SETTINGS, _MAYBE_OUTDATED, _NO_SURFACE, _OLDER_METHODS
    queries += (_STALE,)
    tables = [defaultdict(list) for _ in queries]
    setbacks, fits, settings, starts, bare, older, stale = tables
    with transaction(engine) as connection:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        histories = {row[:2]: row for row in connection.execute(_HISTORIES, chosen)}
        for query, found in zip(queries, tables, strict=True):
            for row in connection.execute(query, chosen):
                found[row[:2]].append(row)

    report = []
    for key, row in histories.items():
        health = _assess(row, setbacks[key], fits[key], due.get(key))
        health.problems.extend(map(_stale, stale[key]))
        health.problems.extend([*_outdated(starts[key], row.last_day), *_mixed(settings[key])])
        health.problems.extend([*map(_no_surface, bare[key]), *map(_older, older[key])])
        report.append(health)
    report += [
        Health(*key, "late", problems=[_overdue(day)])
        for key, day in due.items()
        if key not in histories
    ]
    unseen = set(symbols) - {health.symbol for health in report}
    report += [Health(symbol, profile or "default", "empty") for symbol in unseen]
    return sorted(report, key=lambda health: (health.symbol, health.profile))


def _assess(history: Any, setbacks: list[Any], failed_fits: list[Any], due: date | None) -> Health:
    last_good = max(history.stored, default=date.min)
    faults = [day for day in setbacks if day.status != "skipped"]
    bad_days = {day.trade_date: day.status for day in faults if day.is_current}
    skipped = {day.trade_date: day.reason for day in setbacks if day.status == "skipped"}
    expected = sessions(history.calendar, history.first_day, history.last_day)
    missing = set(expected).difference(history.stored, bad_days)
    problems = [
        *map(_fault, faults),
        *_gaps(expected, missing, skipped),
        *map(_failed_fit, failed_fits),
    ]

    state: State = "ok"
    if max(bad_days, default=date.min) > last_good:
        state = bad_days[max(bad_days)]
    elif any(fit.last_day == last_good for fit in failed_fits):
        state = "failed"
    elif due and due > last_good:
        state = "late"
        problems.append(_overdue(due))
    statuses = list(bad_days.values())
    return Health(
        history.symbol,
        history.profile,
        state,
        first_day=history.first_day,
        last_good_day=last_good if history.stored else None,
        stored=len(history.stored),
        rejected=statuses.count("rejected"),
        failed=statuses.count("failed"),
        gaps=len(missing),
        problems=sorted(problems, key=lambda problem: problem.last_day),
    )


def _fault(day: Any) -> Problem:
    problem = day.status if day.is_current else f"re-run {day.status}, stored day kept"
    return Problem(day.trade_date, day.trade_date, problem, day.reason)


def _failed_fit(fit: Any) -> Problem:
    problem = f"{fit.model} failed" + f" on {fit.days} days" * (fit.days > 1)
    return Problem(fit.first_day, fit.last_day, problem, fit.reason)


def _stale(day: Any) -> Problem:
    moment = day.quoted_at.astimezone(time_zone(day.calendar))
    reason = f"the quotes are of {moment:%Y-%m-%d %H:%M}; backfill it from this day's own file"
    return Problem(day.trade_date, day.trade_date, "stale", reason)


def _no_surface(row: Any) -> Problem:
    problem = "no surface" + f" on {row.days} days" * (row.days > 1)
    reason = row.reason or f"`{_replay(row)}` adds it, and changes no parameter"
    return Problem(row.first_day, row.last_day, problem, reason)


def _older(row: Any) -> Problem:
    problem = f"older method for the {' and '.join(row.parts)}"
    reason = f"`{_replay(row)}` brings it up to date, and changes no parameter"
    if row.parts != ["surface"]:
        reason = f"`{_replay(row)} --force` would give other numbers"
    return Problem(
        row.first_day, row.last_day, problem + f" on {row.days} days" * (row.days > 1), reason
    )


def _replay(row: Any) -> str:
    return f"jumpcal backfill {row.symbol} --source stored{profile_flag(row.profile)}"


def _outdated(starts: list[Any], last_day: date) -> Iterator[Problem]:
    for day in starts:
        if Lineage("", "", day.start_hash, "").stale_models(day.models or (), day.before):
            reason = "an earlier day has changed since; backfill these from their source"
            yield Problem(day.trade_date, last_day, "out of date", reason)
            return


def _mixed(groups: list[Any]) -> Iterator[Problem]:
    """The days whose settings are not the last day's. `groups` begin with that one's."""
    for group in groups[1:]:
        latest, earlier = (Recorded.from_json(each.settings) for each in (groups[0], group))
        if changes := latest.changes_from(earlier):
            reason = f"the latest days changed {'; '.join(changes.values())}"
            yield Problem(group.first_day, group.last_day, "different settings", reason)


def _gaps(
    expected: list[date], missing: set[date], skipped: Mapping[date, str | None]
) -> Iterator[Problem]:
    for (is_missing, reason), run in groupby(expected, lambda d: (d in missing, skipped.get(d))):
        if is_missing:
            days = list(run)
            never_run = f"{len(days)} session{'s' if days[1:] else ''} with no result"
            yield Problem(days[0], days[-1], "gap", reason or never_run)


def _overdue(session: date) -> Problem:
    return Problem(session, session, "late", "the last finished session is not stored")
