"""The ledger. Results no longer change: runs append entries that say which is current from when.

Earlier entries are rebuilt from when each result was stored and superseded, and from the journal of
the last ten runs. An undo used to erase the time at which the result that it revived had been
superseded. Where that was the only trace of a change, it gets the time of the day's next one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from alembic import op
from psycopg import sql
from sqlalchemy import text

from jumpcal.migrations.sql import comment, execute

revision = "0010"
down_revision = "0009"

_AS_OF = "coalesce(nullif(current_setting('jumpcal.as_of', true), '')::timestamptz, 'infinity')"
_OF_FITS = "fit parameter bates heston merton double_bates event"
_NEW = "jumpcal_run, jumpcal_entry, jumpcal_notice, jumpcal_lock, jumpcal_day, jumpcal_day_fit"
_RESULTS = text("""
    SELECT trade_date, result_id, coalesce(flow_run_id, '') AS run, is_current, stored_at,
        superseded_at
    FROM jumpcal_result WHERE (symbol, profile) = (:symbol, :profile)
        AND (is_current OR superseded_at IS NOT NULL)
    ORDER BY result_id
""")
_JOURNAL = text("""
    SELECT trade_date, run_id AS run, run_no, result_id FROM jumpcal_change
    WHERE (symbol, profile) = (:symbol, :profile) ORDER BY run_no
""")
_GRANTS = text("""
    SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl) WHERE oid = 'jumpcal_result'::regclass AND grantee <> relowner
""")


def upgrade() -> None:
    script = Path(__file__).with_suffix(".sql").read_text("utf-8").replace(":as_of", _AS_OF)
    tables, views, cleaning = re.split(r"-- .* here\.\n", script)
    execute(tables)
    _write_entries()
    execute(views)
    for view in (f"{name}_history" for name in _OF_FITS.split()):
        query = op.get_bind().scalar(text("SELECT pg_get_viewdef(:view)"), {"view": view})
        query = re.sub(r"\bjumpcal_fit\b", "jumpcal_day_fit", query)
        query = re.sub(r"(\w+\.)?is_current", "true", query)
        execute(f"CREATE OR REPLACE VIEW {view} AS {query}")
    execute(cleaning)
    for privilege, role in op.get_bind().execute(_GRANTS).all():  # so that readers can go on
        execute(f"GRANT {privilege} ON {_NEW}, run_history TO {role}")
    for view in ("day_status", "day_attempts"):
        comment(view, run_id="The run that computed the result, as in run_history.")
    comment(
        "run_history",
        run_id="Identifies the run. Later runs have higher numbers.",
        started_at="When the run began.",
        command="The command line that amounts to the run, less secrets. NULL before release 0.3.",
        profile="The named set of settings, with a history of its own.",
        flow_run_id="The Prefect flow run. The tries of a scheduled run share it.",
        stored="How many days the run computed and stored. Those that it kept are not counted.",
        rejected="How many days it rejected, whether or not a stored result stayed.",
        failed="How many days failed, whether or not a stored result stayed.",
        skipped="How many days it skipped, as holidays or missed sessions.",
        restored="How many days an undo gave an earlier result back.",
        withdrawn="How many days an undo left with no result.",
    )


def _write_entries() -> None:
    bind = op.get_bind()
    execute("""
        CREATE TABLE jumpcal_draft (symbol text, profile text, trade_date date, run text,
            result_id bigint, since timestamptz, place bigserial)
    """)
    histories = bind.execute(text("SELECT DISTINCT symbol, profile FROM jumpcal_result")).all()
    for history in histories:
        days: dict[Any, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        for side, query in enumerate((_RESULTS, _JOURNAL)):
            for row in bind.execute(query, history._asdict()):
                days[row.trade_date][side].append(row)
        rows = [(*history, day, *entry) for day, both in days.items() for entry in _entries(*both)]
        rows.sort(key=lambda row: (row[-1] or 0, not row[-1] and row[-2]))
        driver: Any = bind.connection.driver_connection
        statement = "COPY jumpcal_draft (symbol, profile, trade_date, run, result_id, since) "
        with driver.cursor() as cursor, cursor.copy(sql.SQL(statement + "FROM STDIN")) as copy:
            for row in rows:
                copy.write_row(row[:-1])
    execute("""
        INSERT INTO jumpcal_run (started_at, profile, flow_run_id)
        SELECT min(since), profile, run FROM (
            SELECT profile, run, since FROM jumpcal_draft
            UNION ALL SELECT profile, coalesce(flow_run_id, ''), stored_at FROM jumpcal_result
        ) traces GROUP BY profile, run ORDER BY 1;

        INSERT INTO jumpcal_entry (symbol, profile, trade_date, run_id, result_id, since)
        SELECT symbol, d.profile, trade_date, run_id, result_id, since
        FROM jumpcal_draft d JOIN jumpcal_run r ON (r.profile, flow_run_id) = (d.profile, run)
        ORDER BY place;
        DROP TABLE jumpcal_draft;

        UPDATE jumpcal_result r SET run_id = u.run_id, input_id = input_hash,
            method = CASE WHEN starts_with(input_hash, '2:') THEN 2 ELSE 1 END
        FROM jumpcal_run u
        WHERE (u.profile, u.flow_run_id) = (r.profile, coalesce(r.flow_run_id, ''));
        UPDATE jumpcal_run SET flow_run_id = NULL WHERE strpos(flow_run_id, '-') = 0;
    """)


def _entries(results: Sequence[Any], journal: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """One day's entries in order: the run, the result, the time, and the run's journal number.

    A row of the journal names the result that was current *before* its run.
    """
    by_id, runs = {r.result_id: r for r in results}, {row.run for row in journal}
    current = next((r.result_id for r in results if r.is_current), None)
    states = [*(row.result_id for row in journal), current]
    entries: list[list[Any]] = []
    for row, state in zip([None, *journal], states, strict=True):
        run, run_no = (row.run, row.run_no) if row else ("", 0)
        own = (r for r in results if (r.run == run if row else r.run not in runs))
        entries += ([r.run, r.result_id, r.stored_at, run_no] for r in own)
        if state != (entries[-1][1] if entries else None):
            entries.append([run, state, None, run_no])

    seen: set[int | None] = {None, current}
    moment: datetime | None = None
    for place in reversed(range(len(entries))):
        if place and (replaced := entries[place - 1][1]) not in seen:
            seen.add(replaced)
            entries[place][2] = by_id[replaced].superseded_at
        moment = entries[place][2] = entries[place][2] or moment
    for entry in entries:
        moment = entry[2] = entry[2] or moment
        yield tuple(entry)
