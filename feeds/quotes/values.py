"""The strikes, prices, vols and market data of a day's rows."""

import numpy as np

from ...config.errors import InputError
from ..cells.text import simplify
from ..cells.units import as_decimal, names_percent, rate_unit, vol_unit
from .columns import side_code, side_codes
from .names import VOLS, name_of
from .rows import Rows

Columns = dict[str, np.ndarray]

_PERCENT_MONEYNESS = 10
_FAR_FROM_SPOT = 30
_NEAREST_PAIRS = 5


def sides(rows: Rows) -> np.ndarray:
    """1 for a call, 0 for a put, NaN for a vol that is of neither."""
    codes = side_codes(name_of(rows.plan.title("side")), rows.layout, rows.settings)
    values = {"call": 1.0, "put": 0.0}
    is_call = rows.meaning("side", lambda t: values.get(codes.get(side_code(t), "")), float)
    if rows.contracts:
        is_call = np.where(np.isnan(is_call), rows.contracts.is_call, is_call)
        if not rows.has("side"):
            rows.flag(np.isnan(is_call), "contract", "not an option symbol")
    if rows.has_prices:
        rows.flag(np.isnan(is_call), "side", "neither call nor put")
    return is_call


def market(rows: Rows) -> Columns:
    """Spot, forward and rate, where the file has them."""
    spot = rows.positive("spot")
    if np.isnan(spot).all():
        spot = (rows.positive("spot_bid") + rows.positive("spot_ask")) / 2
    if rows.settings.spot and np.isnan(spot).all():
        spot = np.full(rows.count, rows.settings.spot)
    return {"spot": spot, "forward": rows.positive("forward"), "rate": _rates(rows)}


def _rates(rows: Rows) -> np.ndarray:
    rates = rows.number("rate")
    if not rows.has("rate"):
        return rates
    unit = rows.settings.rate_unit
    if rows.has_percent_sign("rate") or (not unit and names_percent(rows.plan.title("rate"))):
        unit = "percent"
    elif not unit:
        usual = rows.layout.rate_unit
        unit = "percent" if rows.plan.title("rate").lower().endswith("curncy") else None
        unit = unit or rate_unit(rates, usual)
    if unit == "percent":
        rows.notes.append("Rates are read as per cent, compounded continuously.")
    return as_decimal(rates, unit)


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


def prices(rows: Rows, is_old: np.ndarray) -> Columns:
    """Bid, ask and a price of the day. `is_old` marks the last trades of earlier days."""
    rows.flag_unreadable("bid", "ask")
    if not rows.has("bid"):
        rows.flag_unreadable("mark", "last")
    volume, mark = rows.number("volume"), rows.positive("mark")
    traded = np.where(is_old | (volume == 0), np.nan, rows.positive("last"))
    last = np.where(np.isnan(mark), traded, mark)
    if rows.layout.settles_at_fresh_close:
        is_fresh = traded == mark
        last = traded
        if is_fresh.sum() > np.isfinite(traded).sum() / 2:
            last = np.where(is_fresh, traded, np.nan)
            rows.notes.append("Only closes that the exchange took for settlement count as fresh.")
    return {"bid": rows.number("bid"), "ask": rows.number("ask"), "last": last, "volume": volume}


def strikes(rows: Rows, columns: Columns) -> np.ndarray:
    """Absolute strikes, from the strike column, the option symbol or the moneyness."""
    if not rows.has("strike", "contract"):
        strike = _from_moneyness(rows, columns)
    else:
        strike = rows.number("strike")
        strike /= 1 / _strike_scale(rows, strike, columns)
        if rows.contracts and not rows.has("strike"):
            strike = rows.contracts.strike
        rows.flag(np.isnan(strike), "strike" if rows.has("strike") else "contract", "not a number")
    return strike


def _strike_scale(rows: Rows, strike: np.ndarray, columns: Columns) -> float:
    if rows.settings.strike_scale:
        return rows.settings.strike_scale
    is_known = strike > 0
    if not is_known.any():
        return 1
    typical, scale = float(np.median(strike[is_known])), rows.layout.strike_scale
    if scale != 1:
        # No option is worth many times the highest strike, so such a file was scaled before.
        dearest = np.nanmax(columns["ask"], initial=0)
        return 1 if dearest > 3 * scale * strike[is_known].max() or typical < 1 / scale else scale
    level = _level_of_underlying(strike, columns, rows.layout.is_priced_in_coin)
    if typical > _FAR_FROM_SPOT * level or (not rows.has_prices and typical < level / 5):
        raise InputError(
            f"strikes near {typical:g} do not suit an underlying near {level:g}. "
            "Give their scale, as in --set strike_scale=0.001, or, if they are relative, "
            f"--set 'columns.moneyness={rows.plan.title('strike')}'."
        )
    return 1


def _level_of_underlying(strike: np.ndarray, columns: Columns, is_in_coin: bool) -> float:
    """Spot or forward; else a bound, if calls across a wide range are worth next to nothing."""
    for name in ("spot", "forward"):
        if np.isfinite(columns[name]).any():
            return float(np.nanmedian(columns[name]))
    calls, puts = (strike[(columns["is_call"] == side) & (columns["ask"] > 0)] for side in (1, 0))
    both = np.intersect1d(calls, puts)
    # By parity, the call or the put at one end of the range is worth half of its width.
    if len(both) > 1 and not is_in_coin and np.nanmax(columns["ask"]) < np.ptp(both) / 100:
        return float(np.median(both)) / 1000
    return np.nan


def _from_moneyness(rows: Rows, columns: Columns) -> np.ndarray:
    moneyness = rows.number("moneyness")
    rows.flag(~(moneyness > 0), "moneyness", "not a positive number")
    if (moneyness < 0).sum() > rows.count / 10:
        raise InputError("its moneyness is negative in places. Write it as strike over spot.")
    if rows.has_percent_sign("moneyness") or (moneyness > _PERCENT_MONEYNESS).mean() > 0.5:
        moneyness /= 100
    base = rows.settings.moneyness
    if "forward" in simplify(rows.plan.title("moneyness")) or np.isnan(columns["spot"]).all():
        base = "forward"
    if np.isnan(columns[base]).all():
        raise InputError(
            f"its strikes are relative and it has no {rows.settings.moneyness}. Name the column "
            f"with --set columns.{rows.settings.moneyness}=NAME, or give --set spot=LEVEL."
        )
    rows.flag(np.isnan(columns[base]), base, "not a positive number")
    rows.notes.append(f"Moneyness is taken as strike over {base}.")
    return moneyness * columns[base]


def from_coin(rows: Rows, columns: Columns) -> Columns:
    """A price in coin times its expiry's forward is the undiscounted price in dollars."""
    forward = columns["forward"].copy()
    for expiry in np.unique(columns["expiry"][np.isnan(forward)]):
        is_of_expiry = columns["expiry"] == expiry
        own = {name: values[is_of_expiry] for name, values in columns.items()}
        forward[is_of_expiry] = _coin_forward(own)
    if np.isnan(columns["forward"]).all():
        rows.notes.append("The file has no forwards; they are implied from its prices in coin.")
    rows.notes.append("Prices in coin are turned into dollars at each expiry's forward.")
    rows.flag(np.isnan(forward), "forward", "not a positive number")
    return {"forward": forward} | {name: columns[name] * forward for name in ("bid", "ask", "last")}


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
