"""The expectations that a chain was read correctly. Each names the likely cause and its fix.

They bound what prices imply about one another, so no real market fails them, however volatile.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, LiteralString

from ...config.errors import Message
from .expectations import Rule
from .gx_adapter import ExpectMeasureToBeBetween

_SEE = "jumpcal inspect shows how the file is read"
_DATES = Message(
    "dates",
    "The day or the expiries may be misread: give {flag:date}, or if day and month are "
    "swapped, {set:date_order=dmy} or {set:date_order=mdy}",
)
_MULTIPLIERS = [m * 10.0**power for power in range(-9, 10) for m in (1, 2, 2.5, 5)]


def _disorder(order: float) -> LiteralString:
    if order == -1:
        return (
            "calls get dearer as the strike rises, or puts cheaper: it seems that calls and puts "
            "are swapped. Name the two codes, the call's first, as in {set:call_put=P,C}"
        )
    return (
        "prices do not follow the strikes: it seems that a wrong column is read. {see}; name the "
        "right one with {set:columns.bid=NAME}, or likewise columns.ask, columns.mark or "
        "columns.strike"
    )


def _units(slope: float) -> Message:
    """The advice on scales, with a factor if `slope`, of price by strike, is near a round one."""
    factor = next((m for m in _MULTIPLIERS if 0.9 < slope / m < 1.05), None)
    price, strike = (f"{1 / factor:g}", f"{factor:g}") if factor else ("N", "N")
    words = (
        "it seems that prices and strikes differ in unit, or that a wrong column is read. "
        "Multiply whichever is not in the underlying's currency, with {set:price_scale={price}} "
        "or {set:strike_scale={strike}}. {see}"
    )
    return Message("units", words, price=price, strike=strike, see=_SEE)


_PARITY = (
    "put less call changes by {value:.3g} for each unit of strike, where parity has about 1: "
    "{units}"
)


def _contradicted(name: LiteralString) -> tuple[Any, ...]:
    note = f"The file's {name} is contradicted by the options' prices, so it is taken to have none."
    return f"The file's {name} is near what the prices imply.", None, 0.15, note


def _far_from_dates(unit: LiteralString) -> tuple[str, None, float, LiteralString]:
    words = (
        f"the file's own {unit} to expiry are far from those between its dates. {{dates}}. "
        f"If it is the column that is wrong, leave it out with {{set:columns.{unit}=}}"
    )
    return f"The file's {unit} to expiry are near ours.", None, 1, words


_Words = LiteralString | Callable[[float], LiteralString]
"""A template for the fields of `_explained`, or what chooses one by the measure's value."""

_REJECTING: dict[str, tuple[str, float | None, float | None, _Words]] = {
    "dates_exist": (
        "Few dates are impossible ones.",
        None,
        0.2,
        "{value:.0%} of the rows have a date that does not exist. {dates}",
    ),
    "expiries_ahead": (
        "Few quotes are of options that expired over a week before.",
        None,
        0.2,
        "{value:.0%} of the quotes are of options long expired. {dates}",
    ),
    "bids_under_asks": (
        "Few bids are over their asks.",
        None,
        0.3,
        "{value:.0%} of the bids are over their asks: it seems that the two are swapped, or "
        "that a wrong column is read. Name them with {set:columns.bid=NAME} and "
        "{set:columns.ask=NAME}",
    ),
    "one_snapshot": (
        "Few contracts have rows with different prices.",
        None,
        0.25,
        "many contracts have several rows with different prices. If a column tells their days, "
        "times or underlyings apart, name it with {set:columns.trade_date=NAME}, columns.time "
        "or columns.underlying",
    ),
    "prices_in_order": ("Calls fall and puts rise with the strike.", 0.3, None, _disorder),
    "obeys_parity": ("Put less call rises with the strike as parity has it.", 0.7, 1.4, _PARITY),
    "roughly_obeys_parity": ("So it does on the few strikes that show it.", 0.3, 2.0, _PARITY),
    "slope_under_one": (
        "No price changes by more than its strike.",
        None,
        1.5,
        "prices change by {value:.3g} for each unit of strike: {units}",
    ),
    "forward_near_strikes": (
        "The forward is near the strikes.",
        None,
        1.6,
        "the underlying is {value:.3g} times out of the range of strikes: it seems that they "
        "differ in unit, or that the spot is wrong. Give {set:strike_scale=N}, or name the "
        "spot with {set:columns.spot=NAME}",
    ),
    "within_bounds": (
        "Most prices are between their intrinsic value and what is delivered.",
        None,
        0.5,
        "most prices are under their intrinsic value, or over the underlying: it seems that "
        "their unit, their column or the spot is wrong. Give {set:price_scale=N}, or name the "
        "columns with {set:columns.bid=NAME}, columns.mark or columns.spot. {see}",
    ),
    "vol_possible": (
        "The first expiry's vol at the money is under 1,200%.",
        None,
        12,
        "the prices give a vol of {value:,.0%}: the spot is wrong, or {any_units}",
    ),
    "days_agree": _far_from_dates("days"),
    "years_agree": _far_from_dates("years"),
    "vols_agree": (
        "The file's implied vols are near ours.",
        1 / 1.4,
        1.4,
        "the file's own implied vols are {value:.2g} times those of its prices. {dates}. "
        "If it is the column that is wrong, leave it out with {set:columns.vol=}",
    ),
    "deltas_agree": (
        "The file's deltas are near ours.",
        None,
        0.1,
        "the file's own deltas are {value:.2f} from those of its prices: it seems that the unit "
        "of prices or the spot is wrong. Give {set:price_scale=N} or {set:columns.spot=NAME}. "
        "If it is the deltas that are wrong, leave them out with {set:columns.stated_delta=}",
    ),
    "day_not_swapped": (
        "The vols would not be far flatter with the session's day and month swapped.",
        None,
        0.25,
        "its expiries are all far off, and their prices suit the day that has this one's day "
        "and month swapped. {dates}",
    ),
    "expiries_in_order": (
        "Later expiries have no less variance than earlier ones.",
        None,
        0.2,
        "later expiries are far cheaper than earlier ones. {dates}",
    ),
    "vol_within_reach": (
        "Unless the underlying moved, the vol is under five times the previous chain's.",
        None,
        5,
        "the vol is {value:.0f} times the previous chain's, though the underlying has not "
        "moved: it seems that one of the two is misread. Check their columns and units; "
        "{see}, and there are {set:price_scale=N} and {set:vol_unit=percent}",
    ),
}
_NOTING: dict[str, tuple[Any, ...]] = {
    "spot_agrees": _contradicted("spot"),
    "forward_agrees": _contradicted("forward"),
    "near_previous_level": (
        "The underlying is within a factor of 1.8 of the previous chain's.",
        1 / 1.8,
        1.8,
        "The underlying is far from the previous chain's: a split, or another unit?",
    ),
    "near_previous_vol": (
        "The vol is within a factor of 4 of the previous chain's.",
        1 / 4,
        4,
        "The vol is far from the previous chain's. Check that both are read right.",
    ),
}


def sense_suite(measures: Mapping[str, float]) -> list[Rule]:
    """A rule for each measure that is known, the likeliest cause first."""
    names = (name for name in _REJECTING | _NOTING if name in measures)
    return [_rule(name) for name in names if not math.isnan(measures[name])]


@cache
def _rule(name: str) -> Rule:
    description, low, high, words = (_REJECTING | _NOTING)[name]
    severity: Any = "critical" if name in _REJECTING else "warning"
    expectation = ExpectMeasureToBeBetween(
        column=name,
        min_value=low,
        max_value=high,
        description=description,
        severity=severity,
    )
    return Rule(name, expectation, explain=lambda _, value: _explained(name, words, value))


def _explained(name: str, words: _Words, value: float) -> Message:
    advice = {"see": _SEE, "dates": _DATES, "units": _units(value), "any_units": _units(0)}
    return Message(name, words(value) if callable(words) else words, value=value, **advice)
