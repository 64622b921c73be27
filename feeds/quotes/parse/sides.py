"""Which rows are calls and which are puts."""

import numpy as np

from ....config.errors import InputError
from ...ladders import ladders, order
from ..schema.columns import side_code, side_codes, unknown_codes
from ..schema.names import name_of
from .rows import Columns, Rows

_GUESSED_CODES = {"1": "call", "0": "put", "2": "put", "true": "call", "false": "put"}
_CLEAR_SLOPE = 0.5


def sides(rows: Rows) -> np.ndarray:
    """1 for a call, 0 for a put, NaN for a vol that is of neither."""
    codes = side_codes(name_of(rows.plan.title("side")), rows.layout, rows.settings)
    if rows.plan.guesses_sides:
        codes |= _GUESSED_CODES
    values = {"call": 1.0, "put": 0.0}
    is_call = rows.meaning("side", lambda t: values.get(codes.get(side_code(t), "")), float)
    if rows.contracts:
        is_call = np.where(np.isnan(is_call), rows.contracts.is_call, is_call)
        if not rows.has("side"):
            rows.flag(np.isnan(is_call), "contract", "not an option symbol")
    if rows.has_prices:
        rows.flag(np.isnan(is_call), "side", "neither call nor put")
    return is_call


def by_prices(rows: Rows, columns: Columns) -> np.ndarray:
    """Confirm or reverse the guessed sides: calls fall in price with the strike, and puts rise."""
    is_call = columns["is_call"]
    price = np.where(columns["ask"] > 0, columns["ask"], columns["last"])
    chain = ladders(columns["years"], columns["strike"], is_call, price)
    halves = [each.calls for each in chain], [each.puts for each in chain]
    slopes = [order(half, price, least=1) for half in halves]
    slopes = [slope for slope in slopes if not np.isnan(slope)]
    if not slopes:
        rows.notes.append("Neither the file nor its prices tell calls from puts; it is a guess.")
        return is_call
    rows.notes.append("Calls are told from puts by how their prices change with the strike.")
    if min(slopes) > _CLEAR_SLOPE:
        return is_call
    if max(slopes) < -_CLEAR_SLOPE:
        return 1 - is_call
    if title := rows.plan.title("side"):
        raise unknown_codes(title)
    raise InputError(
        "its repeated columns are not one of calls and one of puts. "
        "Title them call_bid, call_ask, put_bid and put_ask."
    )
