"""`study`: a history before and after an event."""

import sys
from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ...config.errors import JumpcalError
from ..options import (
    AsOfOption,
    CrisisOption,
    EventOption,
    Format,
    FormatOption,
    ModelOption,
    ProfileOption,
    SymbolArgument,
    date_option,
)
from ..output import json_records, print_cautions, print_json, print_rows

if TYPE_CHECKING:
    from ...analysis import Study
    from ...db.read.rows import Rows


class StudyTable(StrEnum):
    CHANGES = "changes"
    RETURNS = "returns"
    VIX = "vix"


_TITLES = {
    StudyTable.CHANGES: "Daily means on each side, and the move on the event's day",
    StudyTable.RETURNS: "Daily log returns of the underlying, and tests of their normality",
    StudyTable.VIX: "Correlation with the VIX",
}
_HEADINGS = {
    **{name: name for name in ("before", "after", "change", "p_value")},
    "event_day_change": "event_day",
    "event_day_p_value": "event_day_p",
}
_LEGEND = """
p_value: how often this history makes such a change with no event. One row in 20 is under 0.05
by chance. Judge fear by the market's measures: a model's parameters trade off against each other.
event_day_p: the same for the day's move, which needs the event's session and the one before.
Blank: too few days, a missing or stale session, or a stuck value.
--part changes, CSV and JSON have every column, with Welch's test."""


def study(
    symbol: SymbolArgument,
    event: EventOption = None,
    crisis: CrisisOption = None,
    start: Annotated[
        date | None, date_option("--from", "The first day. Default: 80 stored days before.")
    ] = None,
    end: Annotated[
        date | None, date_option("--to", "The last day. Default: 80 stored days after.")
    ] = None,
    vix: Annotated[
        str | None, typer.Option(metavar="FILE", help="Daily closes to correlate with.")
    ] = None,
    risk_aversion: Annotated[
        float, typer.Option(metavar="GAMMA", help="Study the jumps that such an investor expects.")
    ] = 0.0,
    model: ModelOption = None,
    profile: ProfileOption = None,
    part: Annotated[
        StudyTable | None,
        typer.Option(
            metavar="|".join(StudyTable),
            help="Print one table only. For CSV, the default is changes.",
        ),
    ] = None,
    format: FormatOption = Format.TABLE,
    as_of: AsOfOption = None,
) -> None:
    """Test what changed at an event, in the market and in a model."""
    if part is StudyTable.VIX and vix is None:
        raise JumpcalError("--part vix needs a file of closes: add --vix FILE.")
    from ... import analysis

    found = analysis.study(
        symbol,
        event,
        crisis=crisis,
        model=model,
        profile=profile,
        start=start,
        end=end,
        vix=vix,
        risk_aversion=risk_aversion,
        as_of=as_of,
    )
    print(_basis(found, risk_aversion), file=sys.stderr)
    tables = _tables(found)
    if part or format is Format.CSV:
        print_rows(*tables[part or StudyTable.CHANGES], format)
    elif format is Format.JSON:
        print_json(vars(found) | {name: json_records(*rows) for name, rows in tables.items()})
    else:
        for name, rows in (tables | {StudyTable.CHANGES: _digest(found)}).items():
            print(f"\n{_TITLES[name]}:")
            print_rows(*rows, format)
            if name is StudyTable.CHANGES:
                print(_LEGEND)
    if part is not StudyTable.RETURNS:
        print_cautions(found.cautions)


def _digest(found: "Study") -> "Rows":
    """The columns that matter, narrow enough for a terminal."""
    shown = found.changes.loc[:, list(_HEADINGS)]
    return ["measure", *_HEADINGS.values()], list(shown.itertuples())


def _tables(found: "Study") -> dict[StudyTable, "Rows"]:
    frames = {part: getattr(found, part) for part in StudyTable}
    return {
        part: ([frame.index.name, *frame], list(frame.itertuples()))
        for part, frame in frames.items()
        if frame is not None
    }


def _basis(found: "Study", risk_aversion: float) -> str:
    measure = f"at risk aversion {risk_aversion:g}" if risk_aversion else "risk-neutral"
    model = "with no model" if found.model == "market" else f"under {found.model}"
    said = (
        f"{found.symbol} {model}, {measure}: {found.days_before} "
        f"day{'s' * (found.days_before != 1)} from {found.start}, against {found.days_after} "
        f"from {found.event} to {found.end}."
    )
    if found.changes.loc[:, "p_value"].isna().all():
        said += " A test of the means needs ten days on each side."
    return said
