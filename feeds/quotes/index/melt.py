"""From a piece of a table to one row of text for each quote, with a column for each field."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ....config.errors import InputError
from ....config.instruments import underlying_of
from ....config.reading import Limits
from ...cells.contracts import read_contracts
from ...cells.text import compute, distinct, is_blank, matches
from ...tables.bounds import check_memory
from ...tables.table import PIECE_BYTES, Piece, trimmed
from ..schema.names import VALUES
from ..schema.plan import Plan
from .carry import places_on_curve

_COPIES = 8


def meltable(piece: Piece, plan: Plan, limits: Limits) -> Iterator[Piece]:
    """`piece`, in parts if it is a wide grid: each quote gets a copy of its row's shared cells."""
    count, sizes = len(piece.lines), [column.nbytes for column in piece.columns]
    sources = (source for view in plan.views for source in view.values())
    size = sum(sizes[s] if isinstance(s, int) else count * len(s) for s in sources)
    check_memory(size, limits, "Give each quote a row")
    height = count // (1 + size // (2 * PIECE_BYTES))
    if height == count:
        yield piece
        return
    check_memory(_COPIES * size / count, limits, "Give each quote a row")
    for start in range(0, count, height or 1):
        yield piece.part(start, height or 1)


def quote_rows(piece: Piece, plan: Plan) -> pa.Table:
    """One row for each quote in `piece`, less blank rows, headers, totals and futures."""
    used = {index for view in plan.views for index in view.values() if isinstance(index, int)}
    cells = {index: trimmed(piece.columns[index]) for index in used}
    count = len(piece.lines)
    is_malformed = np.zeros(count, bool)
    is_malformed[list(piece.problems)] = True
    malformed = _repeated("", count)
    if piece.problems:
        malformed = pa.array([piece.problems.get(row, "") for row in range(count)], pa.string())

    blank = {index: is_blank(column) for index, column in cells.items()}
    is_title = _repeated_headers(cells, piece, plan)
    is_title[-1:] |= piece.ends_with_total
    on_curve = places_on_curve(piece, plan) if plan.curve else {}
    tables = []
    for view in plan.views:
        sources = {field: view.get(field, "") for field in plan.fields}
        columns = {
            f: cells[s] if isinstance(s, int) else _repeated(s, count) for f, s in sources.items()
        }
        if on_curve:
            columns |= on_curve[view["years"]]
        telling = [*VALUES, "contract"] if len(plan.views) > 1 else sources
        is_empty = np.all([blank[s] for f in telling if isinstance(s := sources.get(f), int)], 0)
        table = pa.table(columns | {"line": piece.lines, "malformed": malformed})
        is_first = not tables
        tables.append(kept_rows(table, (~is_empty | (is_malformed & is_first)) & ~is_title))
    rows = pa.concat_tables(tables)
    return rows if plan.layout.has_spot_rows else kept_rows(rows, ~not_options(rows, plan))


def _repeated_headers(cells: dict[int, pa.Array], piece: Piece, plan: Plan) -> np.ndarray:
    """Which rows are a header again, as in files that were joined end to end."""
    words = {title for title in plan.titles if title.lower() != title.upper()}
    probe = next(index for f in VALUES if isinstance(index := plan.views[0].get(f), int))
    is_title = compute.is_in(cells[probe], pa.array(list(words), pa.string()))
    is_title = is_title.to_numpy(zero_copy_only=False)
    for row in np.flatnonzero(is_title):
        titles = {index: column[row].as_py() for index, column in cells.items()}
        if any(title in words and title != plan.titles[i] for i, title in titles.items()):
            raise InputError(
                f"line {piece.lines[row]} is a header with its columns in another order. "
                "Split the file there."
            )
    return is_title


def not_options(rows: pa.Table, plan: Plan) -> np.ndarray:
    """Which rows are futures or the underlying."""
    name, pattern = plan.layout.not_options
    if name not in rows.column_names or not len(rows):
        return np.zeros(len(rows), bool)
    texts, codes = distinct(column_of(rows, name))
    return matches(pa.array(texts), pattern)[codes] & is_blank(column_of(rows, "malformed"))


def underlyings_of(rows: pa.Table, plan: Plan) -> tuple[list[str], np.ndarray]:
    """The underlyings that rows name, and each row's position among them. Empty is none."""
    named = next((name for name in ("underlying", "root") if name in rows.column_names), None)
    if not len(rows) or not (named or "contract" in rows.column_names):
        return [], np.zeros(len(rows), int)
    if named:
        column = column_of(rows, named)
    else:
        column = pa.array(read_contracts(column_of(rows, "contract")).root, pa.string())
    if plan.layout.has_spot_rows and "contract" in rows.column_names:
        column = compute.if_else(not_options(rows, plan), column_of(rows, "contract"), column)
    place = next(name for name in ("strike", "moneyness", "contract") if name in rows.column_names)
    is_quote = is_blank(column_of(rows, "malformed")) & ~is_blank(column_of(rows, place))
    texts, codes = distinct(column if is_quote.all() else compute.if_else(is_quote, column, ""))
    return [underlying_of(text) for text in texts], codes


def filled(codes: np.ndarray, before: int) -> np.ndarray:
    """Replace each -1 by the last code before it, else by `before`, else by the first code."""
    if codes.min() >= 0:
        return codes
    start = before if before >= 0 else codes[np.argmax(codes >= 0)]
    source = np.maximum.accumulate(np.where(codes >= 0, np.arange(1, len(codes) + 1), 0))
    return np.concatenate([[start], codes])[source]


def kept_rows(rows: pa.Table, is_kept: np.ndarray) -> pa.Table:
    """The rows for which `is_kept` holds, not copied if that is all."""
    return rows if is_kept.all() else rows.filter(is_kept)


def column_of(rows: pa.Table, name: str) -> pa.Array:
    """One column, in one piece."""
    return rows[name].combine_chunks()


def _repeated(text: str, count: int) -> pa.Array:
    return pa.repeat(pa.scalar(text, pa.string()), count)
