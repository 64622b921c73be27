"""Tables that are short enough to hold whole, as those of rates and closes are."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...config.errors import InputError
from ...config.reading import Limits
from ..cells.text import is_blank, matches
from .bounds import check_memory
from .table import Table, trimmed

_ROW_BYTES, _CELL_BYTES, _COPIES = 200, 40, 6


def whole_columns(
    table: Table, indexes: Sequence[int], limits: Limits, *, needs_every_row: bool = False
) -> list[pa.Array]:
    """The columns at `indexes`, less blank rows, malformed ones and a last row of totals.

    `needs_every_row` refuses a malformed row that has figures in the first two, as no footer has.
    """
    pieces, held = [], 0
    for piece in table.pieces:
        columns = [trimmed(piece.columns[index]) for index in indexes]
        held += len(piece.lines) * (_ROW_BYTES + _CELL_BYTES * len(columns))
        held += _COPIES * sum(column.nbytes for column in columns)
        check_memory(held, limits, "Leave out the days and columns that are not needed")
        is_kept = ~np.all([is_blank(column) for column in columns], axis=0)
        is_kept[list(piece.problems)] = False
        is_kept[-1:] &= not piece.ends_with_total
        for row, why in piece.problems.items() if needs_every_row else ():
            if all(matches(column[row : row + 1], r".*\d.*")[0] for column in columns[:2]):
                raise InputError(f"on line {piece.lines[row]}, {why}. Mend it, or remove it.")
        if is_kept.any():
            pieces.append([column.filter(is_kept) for column in columns])
    if not pieces:
        raise InputError("it has a header and no rows.")
    return [pa.concat_arrays(list(parts)) for parts in zip(*pieces, strict=True)]
