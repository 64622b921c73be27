"""Choosing by the prices themselves which column holds them, and in what units.

Only a reading that the quotes bear out is chosen, and it is noted. Where none is, the plain one
stands, and validation rejects the day with the cause.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....config.errors import InputError
from ... import ladders
from ...ladders import Ladder, median
from .rows import Columns, Rows

_EXPIRIES = 3
_THOUSANDTHS = 0.001
_FAR_FROM_SPOT, _SMILE_REACH = 30, 2
_SOUND_SLOPES, _EXACT_SLOPES = (0.6, 1.4), (0.8, 1.1)
_SOUND_ORDER = 0.5
_FLATTEST_SIDE = 0.2
_PRICES = ("bid", "ask", "last")


@dataclass(frozen=True)
class _Reading:
    """What strikes and prices are to be divided by."""

    sample: list[Ladder]
    strike_unit: float
    price_unit: float
    is_sloped: bool
    note: str

    @property
    def is_sound(self) -> bool:
        """Whether the prices then behave as options' do."""
        sides = (side for each in self.sample for side in (each.calls, each.puts))
        return self.is_sloped and ladders.order(sides, self.sample[0].price) > _SOUND_ORDER


def chosen(
    rows: Rows, columns: Columns, others: dict[str, np.ndarray], is_in_coin: bool
) -> tuple[Columns, list[Ladder]]:
    """Strikes and prices in the underlying's currency, and the expiries that showed it.

    `others` are the columns that may hold the price, by field, if `last` does not.
    """
    bid, ask, last = (columns[name] for name in _PRICES)
    is_quoted = ladders.is_quoted(bid, ask, last)
    price = ladders.telling_mids(bid, ask) if is_quoted else last
    reading = _reading(rows, columns, price, is_in_coin)
    if len(others) > 1 and not (is_quoted or (reading.is_sound and reading.price_unit == 1)):
        found = {field: _reading(rows, columns, own, is_in_coin) for field, own in others.items()}
        sound = [field for field in found if found[field].is_sound]
        best = min(sound, key=lambda field: found[field].price_unit != 1, default=None)
        if best and (not reading.is_sound or found[best].price_unit == 1):
            reading, last = found[best], others[best]
            passed = " or ".join(repr(rows.plan.title(field)) for field in others if field != best)
            rows.notes.append(
                f"Prices are read from {rows.plan.title(best)!r}, which suits the strikes, "
                f"and not from {passed}."
            )
    rows.notes += filter(None, [reading.note])
    if reading.price_unit != 1 and not rows.settings.price_scale:
        rows.notes.append(
            f"Prices are divided by {reading.price_unit:,.0f}, which is what suits the strikes."
        )
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    scaled = dict(zip(_PRICES, np.divide([bid, ask, last], reading.price_unit), strict=True))
    return scaled | {"strike": columns["strike"] / reading.strike_unit}, reading.sample


def _reading(rows: Rows, columns: Columns, price: np.ndarray, is_in_coin: bool) -> _Reading:
    sample, slope, is_one_sided = [], math.nan, False
    if rows.has_prices:
        terms = columns["years"], columns["strike"], columns["is_call"]
        sample = ladders.ladders(*terms, price, _EXPIRIES)
    if not is_in_coin:
        slope = ladders.parity_slope(sample)
        if is_one_sided := math.isnan(slope):
            slope = ladders.steepness(sample)
    stated = 1 / (rows.settings.price_scale or 1)
    strike_unit, is_anchored, note = _strike_unit(rows, columns, slope / stated, is_one_sided)
    slope *= strike_unit / stated

    price_unit = stated
    is_open = is_anchored and not rows.settings.price_scale
    if is_open and slope > _SOUND_SLOPES[1] and _is_round(slope):
        price_unit = _power_of_ten(slope)
        slope /= price_unit
    is_sloped = (0 if is_one_sided else _SOUND_SLOPES[0]) < slope < _SOUND_SLOPES[1]
    return _Reading(sample, strike_unit, price_unit, is_sloped, note)


def _strike_unit(
    rows: Rows, columns: Columns, slope: float, is_one_sided: bool
) -> tuple[float, bool, str]:
    """The unit, whether anything but the prices shows it, and a note."""
    strike, settings = columns["strike"], rows.settings
    if not rows.has("strike"):
        return 1, True, ""
    if settings.strike_scale:
        return 1 / settings.strike_scale, True, ""
    if not (known := strike[strike > 0]).size:
        return 1, False, ""
    if rows.contracts:
        ratios = strike / np.where(rows.contracts.strike > 0, rows.contracts.strike, np.nan)
        ratio = median(ratios[:: 1 + ratios.size // 100])
        if ratio > 0 and math.isclose(ratio, unit := _power_of_ten(ratio), rel_tol=1e-5):
            is_usual = unit in (1, 1 / rows.layout.strike_scale)
            return unit, True, "" if is_usual else _divided(unit, "the option symbols")
    typical, low, high = median(known), known.min(), known.max()
    if (scale := rows.layout.strike_scale) != 1:
        # No option is worth many times the highest strike, so such a file was scaled before.
        dearest = np.nanmax(columns["ask"], initial=0)
        is_scaled = dearest > 3 * scale * high or typical < 1 / scale
        return 1 if is_scaled else 1 / scale, True, ""

    level = median(columns["spot"])
    level = level if level > 0 else median(columns["forward"])
    if low > level:
        unit = _power_of_ten(typical / level) if slope > 0 else 1 / _THOUSANDTHS
        is_spot_wrong = _FLATTEST_SIDE < slope < _SOUND_SLOPES[1]
        is_shown = unit == 1 / _THOUSANDTHS or (_is_round(slope * unit) and not is_one_sided)
        if low < level * unit < high and is_shown and not is_spot_wrong:
            return unit, True, _divided(unit, "the underlying")
    is_near = low / _SMILE_REACH < level < high * _SMILE_REACH
    is_far = typical > _FAR_FROM_SPOT * level or (level > 0 and not (is_near or rows.has_prices))
    if is_far and not slope > _FLATTEST_SIDE:
        title = rows.plan.title("strike")
        relative = f"'columns.moneyness={title}'" if title else "grid_strikes=percent"
        words = (
            "strikes near {typical:g} do not suit an underlying near {level:g}. Give their scale, "
            "as in {set:strike_scale=0.001}, or, if they are relative, {set:{relative}}."
        )
        raise InputError.of("strike_scale", words, typical=typical, level=level, relative=relative)
    return 1, is_near, ""


def _is_round(slope: float) -> bool:
    """Whether it is a power of ten, but for discounting."""
    return slope > 0 and _EXACT_SLOPES[0] < slope / _power_of_ten(slope) < _EXACT_SLOPES[1]


def _power_of_ten(value: float) -> float:
    return 10.0 ** round(math.log10(min(max(value, 1e-18), 1e18)))


def _divided(unit: float, witness: str) -> str:
    return f"Strikes are divided by {unit:,.10g}, which is what suits {witness}."
