"""Freeing the space of per-quote rows. Parameters, errors, curves and forwards always stay."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    Table,
    delete,
    exists,
    func,
    select,
    text,
    true,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB

from ..connection import transaction
from ..errors import explained
from ..schema import day_results, inputs, rejections, results, slice_fits, slice_surfaces, slices

_DAY = ("symbol", "profile", "trade_date")


@dataclass(frozen=True)
class Pruned:
    """How many days lost per-quote rows, and how many kept inputs went."""

    days: int
    inputs: int


def prune(
    engine: Engine,
    before: date,
    symbols: Collection[str] = (),
    profile: str | None = None,
    with_inputs: bool = False,
    only_replaced: bool = False,
) -> Pruned:
    """Remove the quotes of days before `before`; of every symbol and profile unless named.

    `with_inputs` also removes their kept inputs, except those that another result still needs.
    `only_replaced` spares each day's current result.
    """
    is_chosen = (results.c.trade_date < before) & among(symbols, profile)
    if only_replaced:
        is_chosen &= ~exists().where(day_results.c.result_id == results.c.result_id)
    with transaction(engine) as connection:
        input_count = remove_inputs(connection, is_chosen) if with_inputs else 0
        day_count = _remove_quotes(connection, is_chosen)
    vacuum(engine, (inputs, rejections, slices, slice_fits, slice_surfaces))
    return Pruned(day_count, input_count)


def among(symbols: Collection[str], profile: str | None) -> ColumnElement[bool]:
    """Whether a result is of one of `symbols` and of `profile`. None named stands for any."""
    is_named = results.c.symbol.in_(symbols) if symbols else true()
    return is_named & (results.c.profile == profile) if profile else is_named


def remove_inputs(connection: Connection, is_chosen: ColumnElement[bool]) -> int:
    """Remove the kept inputs that only the chosen results use, and count them."""
    # Waits for days being stored, which may count on an input that they found kept.
    connection.exec_driver_sql(f"LOCK TABLE {inputs.name} IN EXCLUSIVE MODE")
    uses_it = results.c.input_id == inputs.c.input_id
    return connection.execute(delete(inputs).where(~exists().where(uses_it, ~is_chosen))).rowcount


def vacuum(engine: Engine, tables: Collection[Table]) -> None:
    """Let Postgres use the space of deleted rows again."""
    with transaction(engine) as connection:
        schema = connection.exec_driver_sql("SELECT quote_ident(current_schema())").scalar_one()
    with explained(), engine.connect() as connection:
        names = ", ".join(f"{schema}.{table}" for table in tables)
        connection.execution_options(isolation_level="AUTOCOMMIT")
        connection.exec_driver_sql(f"VACUUM {names}", execution_options={"no_parameters": True})


def _remove_quotes(connection: Connection, is_chosen: ColumnElement[bool]) -> int:
    """A part stays for as long as a result that is not pruned points to it."""
    mark = update(results).where(is_chosen, ~results.c.is_pruned).values(is_pruned=True)
    count = len(set(connection.execute(mark.returning(*results.c[_DAY]))))
    user, owner = results.alias().c, results.c.result_id
    kept_fits = func.jsonb_path_query_array(user.kept_fits, text("'$.*'"), type_=JSONB)
    for table, points_to_it in (
        (rejections, user.quotes_id == owner),
        (slices, user.quotes_id == owner),
        (slice_surfaces, user.surface_id == owner),
        (slice_fits, kept_fits.contains(func.to_jsonb(owner))),
    ):
        is_used = exists().where(*(user[name] == results.c[name] for name in _DAY), points_to_it)
        unused = select(owner).where(
            is_chosen, results.c.is_pruned, ~is_used.where(~user.is_pruned)
        )
        connection.execute(delete(table).where(table.c.result_id.in_(unused)))
    return count
