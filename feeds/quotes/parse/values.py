"""The prices, vols and market data of a day's rows."""

import re

import numpy as np

from ....config.errors import InputError
from ....config.reading import Unit
from ...cells.units import HIGHEST_YIELD, as_decimal, guessed_unit, names_percent, vol_unit
from ..schema.columns import user_mapping
from ..schema.names import VOLS, name_of
from .rows import Columns, Rows

_MIN_ALIKE = 6
_NEAREST_PAIRS = 5


def market(rows: Rows) -> Columns:
    """Spot and forward, where the file has them."""
    spot = rows.positive("spot")
    if (
        name_of(rows.plan.title("spot")) == "currentprice"
        and (spot > 2 * np.fmin.reduce(spot)).any()
    ):
        spot[:] = np.nan  # it is the option's
    if np.isnan(spot).all():
        spot = (rows.positive("spot_bid") + rows.positive("spot_ask")) / 2
    for field in ("mark", "last"):
        if np.isnan(spot).all() and _is_the_underlyings(rows, field):
            spot = rows.number(field)
            rows.notes.append(f"Column {rows.plan.title(field)!r} is taken for the spot.")
    if rows.has("level") and rows.count > 1 and np.ptp(level := rows.positive("level")) == 0:
        spot = level
        rows.notes.append(f"Column {rows.plan.title('level')!r} is taken for the spot.")
    if rows.settings.spot and np.isnan(spot).all():
        spot = np.full(rows.count, rows.settings.spot)
    return {"spot": spot, "forward": rows.positive("forward")}


def carry(rows: Rows, years: np.ndarray) -> Columns:
    """The rate and the dividend yield as decimals, where the file has them."""
    rate = _rates(rows)
    if not rows.has("rate"):
        rate = -np.log(rows.positive("discount")) / np.where(years > 0, years, np.nan)
    return {"rate": rate, "dividend_yield": _dividend_yields(rows)}


def _dividend_yields(rows: Rows) -> np.ndarray:
    payout, title = rows.number("dividend_yield"), rows.plan.title("dividend_yield")
    unit = rows.settings.dividend_yield_unit
    if rows.has_percent_sign("dividend_yield") or (not unit and names_percent(title)):
        unit = "percent"
    if not unit and (payout > 0).any():
        of_file = rows.scan.carry_units.of_yields(rows.settings.decimal)
        unit = "percent" if (payout > HIGHEST_YIELD).any() else of_file or "decimal"
        words = "Dividend yields are read as {taken}, to judge by their size"
        rows.notes.append(guessed_unit("dividend_yield", unit, words))
    elif unit == "percent" and rows.has("dividend_yield"):
        rows.notes.append("Dividend yields are read as per cent.")
    payout = as_decimal(payout, unit or "decimal")
    if (is_implausible := abs(payout) > HIGHEST_YIELD).any():
        rows.notes.append(f"Dividend yields of over {HIGHEST_YIELD:.0%} are not used.")
    return np.where(is_implausible, np.nan, payout)


def _is_the_underlyings(rows: Rows, field: str) -> bool:
    """Whether a column such as `close` is the spot: constant, and of the strikes' size."""
    price = rows.number(field)
    if rows.count < _MIN_ALIKE or not (price == price[0]).all():
        return False
    strike = rows.contracts.strike if rows.contracts else rows.number("strike")
    return bool((strike < 2 * price[0]).any())


def _option_price(rows: Rows, field: str) -> np.ndarray:
    return np.where(_is_the_underlyings(rows, field), np.nan, rows.positive(field))


def _rates(rows: Rows) -> np.ndarray:
    rates = _on_the_curve(rows) if rows.plan.curve else rows.number("rate")
    if not rows.has("rate"):
        return rates
    if re.search(r"(?i)(?<![a-z])bps?(?![a-z])", rows.plan.title("rate")):
        return rates / 10_000
    unit = rows.settings.rate_unit
    if rows.has_percent_sign("rate") or (not unit and names_percent(rows.plan.title("rate"))):
        unit = "percent"
    elif not unit:
        is_bloomberg = rows.plan.title("rate").lower().endswith("curncy")
        unit = "percent" if is_bloomberg else _unit_of(rows, rates)
    if unit == "percent":
        rows.notes.append("Rates are read as per cent, compounded continuously.")
    rates = as_decimal(rates, unit)
    if (np.abs(rates) > 1).mean() > 0.5:
        words = (
            "column {title!r} has rates of over 100%. Give their unit with "
            "{set:rate_unit=percent}, or leave the column out with {set:columns.rate=}."
        )
        raise InputError.of("rate_unit", words, title=rows.plan.title("rate"))
    return rates


def _unit_of(rows: Rows, rates: np.ndarray) -> Unit:
    if not rows.plan.curve:
        return rows.scan.rate_unit(rates, rows.settings.decimal)
    unit = rows.scan.carry_units.of_rates(rows.settings.decimal)
    words = "The file's rates and yields as a whole suggest {taken}"
    rows.notes.append(guessed_unit("rate", unit, words))
    return unit


def _on_the_curve(rows: Rows) -> np.ndarray:
    """Linear between the curve's tenors, and flat beyond them."""
    weight = rows.cells["rate_weight"].to_numpy()
    if weight.any():
        rows.notes.append("Rates are zero rates, interpolated linearly between the file's tenors.")
    rate = rows.number("rate")
    return rate + weight * (rows.number("next_rate") - rate)


def vols(rows: Rows) -> Columns:
    """The three vols as decimals. Zero stands for none."""
    quoted = {field: rows.positive(field) for field in VOLS}
    if rows.has_prices:
        return quoted
    rows.flag_unreadable(*VOLS)
    unit = rows.settings.vol_unit or rows.layout.vol_unit
    titles = "" if len(rows.plan.views) > 2 else " ".join(map(rows.plan.title, VOLS))
    if any(map(rows.has_percent_sign, VOLS)) or (not unit and names_percent(titles)):
        unit = "percent"
    unit = unit or vol_unit(np.concatenate(list(quoted.values())))
    if unit == "percent":
        rows.notes.append("Vols are read as per cent.")
    return {field: as_decimal(values, unit) for field, values in quoted.items()}


def prices(rows: Rows, is_old: np.ndarray) -> tuple[Columns, Columns]:
    """Bid, ask and a price of the day; and by field, each column that may hold that price.

    `is_old` marks the last trades of earlier days.
    """
    rows.flag_unreadable("bid", "ask")
    if not rows.has("bid"):
        rows.flag_unreadable("mark", "last")
    volume, mark = rows.number("volume"), _option_price(rows, "mark")
    traded = np.where(is_old | (volume == 0), np.nan, _option_price(rows, "last"))
    last = np.where(np.isnan(mark), traded, mark)
    if rows.layout.settles_at_fresh_close:
        is_fresh = traded == mark
        last = traded
        if is_fresh.sum() > np.isfinite(traded).sum() / 2:
            last = np.where(is_fresh, traded, np.nan)
            rows.notes.append("Only closes that the exchange took for settlement count as fresh.")
    bid, ask = rows.number("bid"), rows.number("ask")
    is_settled = "sett" in rows.plan.title("mark").lower() and (mark > 0).any()
    if is_settled and (ask == 0).any() and not (ask > 0).any():
        bid[:], ask[:], last = np.nan, np.nan, mark  # unlike a last price, that is the day's own
    others = {"mark": mark, "last": traded}
    if rows.has("other_price"):
        others["other_price"] = _option_price(rows, "other_price")
    alike = [field for field in ("mark", "last") if _is_the_underlyings(rows, field)]
    if alike and not (rows.has("bid") or any((own > 0).any() for own in others.values())):
        words = (
            "column {title!r} is the same on every row, as the spot is. Name the column of the "
            "options' prices with {set:columns.mark=NAME}."
        )
        raise InputError.of("constant_price", words, title=rows.plan.title(alike[0]))
    named = user_mapping(rows.settings).keys() & {"mark", "call_mark", "put_mark"}
    is_open = not (named or rows.layout.settles_at_fresh_close)
    others = {field: own for field, own in others.items() if is_open and (own > 0).any()}
    return {"bid": bid, "ask": ask, "last": last, "volume": volume}, others


def from_coin(rows: Rows, columns: Columns) -> Columns:
    """A price in coin times its expiry's forward is the undiscounted price in dollars."""
    forward, spot = columns["forward"].copy(), columns["spot"]
    for expiry in np.unique(columns["expiry"][np.isnan(forward)]):
        is_of_expiry = columns["expiry"] == expiry
        own = {name: values[is_of_expiry] for name, values in columns.items()}
        forward[is_of_expiry] = _coin_forward(own)
    if np.isnan(columns["forward"]).all():
        rows.notes.append("The file has no forwards; they are implied from its prices in coin.")
        if name_of(title := rows.plan.title("spot")) == "underlyingprice":
            forward, spot = np.where(np.isnan(forward), spot, forward), np.full(rows.count, np.nan)
            rows.notes.append(f"Beside prices in coin, {title!r} is a future's, not the spot.")
    rows.notes.append("Prices in coin are turned into dollars at each expiry's forward.")
    rows.flag(np.isnan(forward), "forward", "not a positive number")
    in_dollars = {name: columns[name] * forward for name in ("bid", "ask", "last")}
    return in_dollars | {"forward": forward, "spot": spot}


def _coin_forward(own: Columns) -> float:
    """In coin, call - put = 1 - strike / forward."""
    if np.isfinite(own["forward"]).any():
        return float(np.nanmedian(own["forward"]))
    mid = (own["bid"] + own["ask"]) / 2
    calls, puts = ((own["is_call"] == side) & (own["bid"] > 0) & (mid > 0) for side in (1, 0))
    strike, call, put = np.intersect1d(own["strike"][calls], own["strike"][puts], False, True)
    gap = mid[calls][call] - mid[puts][put]
    nearest = np.argsort(np.abs(gap), kind="stable")[:_NEAREST_PAIRS]
    return float(np.median(strike[nearest] / (1 - gap[nearest]))) if len(strike) else np.nan
