"""Gathering a report's parts, and writing it."""

import tempfile
from datetime import date
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from ..analysis import Study, study
from ..analysis.arguments import DateLike, check, locate, optional_date
from ..analysis.events import event_day
from ..config.crises import CRISES, window
from ..config.errors import JumpcalError
from ..db.admin.health import check_health
from ..db.as_of import Moment, parse_moment
from ..db.read.frames import open_views
from ..db.read.history import stored_models
from ..db.read.market import check_stored, why_days_are_missing
from ..engine.models import MODELS
from . import tables
from .compact import to_json
from .headline import headline
from .markup import template
from .series import series
from .shapes import shapes
from .smiles import detailed_days
from .split import fit_quality, split
from .stored import Stored

MAX_BYTES = 14_500_000


def write_report(
    symbol: str,
    path: str | PathLike[str],
    *,
    profile: str | None = None,
    event: DateLike | None = None,
    crisis: str | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    as_of: Moment | None = None,
) -> Path:
    """Write one HTML page on a symbol's history.

    Args:
        symbol: The underlying.
        path: The file to write.
        profile: The history to read. Default: that of the settings.
        event: A day to mark in the charts. It adds a before-and-after table.
        crisis: A named window, for whichever of `event`, `start` and `end` is not given.
        start: The first day.
        end: The last day.
        as_of: Read the history as it stood at this moment. A date means its end.

    Returns:
        The file's absolute path.

    Example:
        >>> from jumpcal.report import write_report
        >>> write_report("SIM", "sim.html", profile="demo").name
        'sim.html'
    """
    check(path=path, crisis=crisis)
    file = Path(path).expanduser().absolute()
    if file.exists() and not file.is_file():
        raise JumpcalError(f"{file} is not a file. Name one, such as report.html.")
    start, end = window(crisis, optional_date(start), optional_date(end))
    _save(_render(symbol, profile, event_day(event, crisis), start, end, as_of), file)
    return file


def _render(
    symbol: str,
    profile: str | None,
    event: date | None,
    start: date | None,
    end: date | None,
    as_of: Moment | None,
) -> str:
    database, symbol, profile = locate(symbol, profile, as_of)
    check_stored(database, symbol, profile)
    known = stored_models(database, symbol, profile)
    models = [name for name in known if name in MODELS]
    choices = {"profile": profile, "start": start, "end": end, "as_of": as_of}
    [health] = check_health(database, [symbol], profile, due={})
    with open_views(database, symbol, profile, start, end) as views:
        stored = Stored.read(views, models)
        events = _events(event, stored.dates)
        charts = series(stored) | {"events": list(events.items()), "event": event}
        charts["shapes"] = shapes(views, stored)
        parts = {
            "symbol": symbol,
            "profile": profile,
            "as_of": as_of and parse_moment(as_of).isoformat(" ", "seconds"),
            "version": version("jumpcal"),
            "event": event,
            "missing_models": [name for name in known if name not in models],
            "days": stored.days.to_dict("records"),
            "headline": headline(stored.market),
            "no_surface": why_days_are_missing(database, symbol, profile, start, end),
            "missing_figures": tables.missing_figures(stored),
            "has_errors": any(charts["market"]["atm_vol_30d_error"]),
            "stale_days": len(charts["stale"]),
            "splits": charts["splits"],
            "has_earnings": not (stored.earnings.empty and stored.outcomes.empty),
            "coming_earnings": tables.coming_earnings(stored),
            "past_earnings": tables.past_earnings(stored),
            "alerts": tables.alert_days(stored, symbol),
            "priced_events": tables.priced_events(stored),
            "models": [_model(stored, model) for model in stored.models],
            "studies": {
                model: _study(symbol, event, model=model, **choices)
                for model in stored.models or ["market"]
                if event
            },
            "surface": tables.surface_score(stored),
            "scores": tables.model_scores(stored),
            "fates": tables.row_fates(stored),
            "fits": tables.troubled_fits(stored),
            "checks": tables.failed_checks(stored),
            "problems": tables.problems_between(health.problems, views.start, views.end),
            "history": to_json(charts),
        }
        size = len(template().render(parts, detailed=stored.dates, details="").encode())
        details = detailed_days(database, views, stored, events, MAX_BYTES - size)
    return template().render(parts, detailed=list(details), details=to_json(details))


def _model(stored: Stored, name: str) -> dict[str, Any]:
    return {
        "name": name,
        "is_per_expiry": MODELS[name].is_per_expiry,
        "split": split(stored, name),
        "fit": fit_quality(stored, name),
        "parameters": tables.last_parameters(stored, name),
    }


def _events(event: date | None, days: list[date]) -> dict[date, str]:
    """The user's event, and the named crises that broke on one of the days."""
    titles = {crisis.event: crisis.title for crisis in CRISES.values() if crisis.event in days}
    if event and days[0] <= event <= days[-1]:
        return {event: titles.get(event, "Event")} | titles
    return titles


def _study(symbol: str, event: date, **choices: Any) -> Study | str:
    """The study, or why there is none. The rest of the report is of use without it."""
    try:
        return study(symbol, event, **choices)
    except JumpcalError as error:
        return str(error)


def _save(page: str, file: Path) -> None:
    """Whole or not at all, so that a web server never hands out half a page."""
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".jumpcal-", dir=file.parent) as scratch:
            draft = Path(scratch, "report")
            draft.write_text(page, "utf-8")
            draft.replace(file)
    except OSError as error:
        raise JumpcalError(f"Cannot write {file}: {error.strerror}.") from None
