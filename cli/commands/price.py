"""`price`: options, a smile or the density, from a stored day."""

import sys
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from ...config.errors import JumpcalError
from ..options import (
    AsOfOption,
    Format,
    FormatOption,
    ModelOption,
    ProfileOption,
    SymbolArgument,
    date_option,
)
from ..output import print_rows

if TYPE_CHECKING:
    import pandas as pd

    from ...analysis import Pricer


def price(
    symbol: SymbolArgument,
    expiry: Annotated[
        str, typer.Option(metavar="DATE", help="Any date, or calendar days such as 30d.")
    ],
    strikes: Annotated[
        list[float] | None,
        typer.Option("--strike", metavar="K", help="Repeatable. Default: the whole smile."),
    ] = None,
    put: Annotated[bool, typer.Option("--put", help="Price puts, not calls.")] = False,
    american: Annotated[
        bool,
        typer.Option("--american", help="Add early exercise, at each option's implied vol."),
    ] = False,
    trade_date: Annotated[
        date | None, date_option("--date", "The day to price on. Default: the last stored.")
    ] = None,
    density: Annotated[
        bool, typer.Option("--density", help="Show the underlying's density at the expiry.")
    ] = False,
    risk_aversion: Annotated[
        float,
        typer.Option(
            metavar="GAMMA", help="With --density: add the density that such an investor expects."
        ),
    ] = 0.0,
    morning: Annotated[
        bool, typer.Option("--morning", help="Of two settlements on the expiry, take the earlier.")
    ] = False,
    model: ModelOption = None,
    profile: ProfileOption = None,
    format: FormatOption = Format.TABLE,
    as_of: AsOfOption = None,
) -> None:
    """Price options, with their Greeks, from a stored day's model or surface."""
    if risk_aversion and not density:
        raise JumpcalError("A risk aversion does not change prices. Add --density, or drop it.")
    if put and not strikes:
        raise JumpcalError("--put needs a --strike. Without both, the whole smile is shown.")
    if american and density:
        raise JumpcalError("Early exercise does not change the density. Drop --american.")
    from ...analysis import pricer

    day = pricer(symbol, trade_date, model, profile=profile, american=american, as_of=as_of)
    if density:
        frame = day.density(expiry, strikes, risk_aversion=risk_aversion, is_morning=morning)
    elif strikes:
        frame = day.price(strikes, expiry, not put, is_morning=morning)
    else:
        frame = day.smile(expiry, is_morning=morning)
    print(_basis(day, frame) + _misfit(day, frame, profile, as_of), file=sys.stderr)
    print_rows(list(frame), frame.to_dict("split")["data"], format)


def _misfit(day: "Pricer", frame: "pd.DataFrame", profile: str | None, as_of: str | None) -> str:
    """A model's prices are no better than its fit."""
    from ...analysis.arguments import locate
    from ...db.read.history import history
    from ...db.read.market import is_market

    if is_market(day.model_name):
        return ""
    stored, expiry = locate(day.symbol, profile, as_of), frame.at[0, "expiry"]
    columns, rows = history(*stored, day.model_name, day.trade_date, day.trade_date)
    fits = (dict(zip(columns, row, strict=True)) for row in rows)
    error = next(fit["iv_rmse"] for fit in fits if fit.get("expiry", expiry) == expiry)
    return f" The fit's error is {100 * error:.2f} vol points." if error is not None else ""


def _basis(day: "Pricer", frame: "pd.DataFrame") -> str:
    said = f"{day.symbol} on {day.trade_date} under {day.model_name}, spot {day.spot:.6g}."
    if day.is_stale:
        said += " This day is stale: its quotes are an earlier session's."
    first, last = day.expiries[0], day.expiries[-1]
    if not first <= frame.at[0, "expiry"] <= last:
        said += f" This expiry is extrapolated: the stored ones run from {first} to {last}."
    if beyond := sum(frame["is_extrapolated"]):
        said += f" Rows extrapolated beyond the quotes: {beyond} of {len(frame)}."
        said += "" if day.model_name == "surface" else " --model surface may reach further."
    if day.american:
        said += " Early exercise is valued under Black-Scholes, at each option's implied vol."
        said += "" if day.is_american else " The listed options are European."
    elif day.is_american and "price" in frame:
        said += " The listed options are American; these are their European values. See --american."
    return said
