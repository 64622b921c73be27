"""Errors on the 30-day figures, stale days, splits, official closes and earnings.

A day that is already stored has no context, and reads as it did until a replay gives it one.
"""

from pathlib import Path

from alembic import op
from sqlalchemy import text

from jumpcal.migrations.sql import comment, execute

revision = "0012"
down_revision = "0011"

_NEW = (
    "jumpcal_context, jumpcal_earnings, earnings_history, earnings_outcomes, "
    "corporate_action_history"
)
_GRANTS = text("""
    SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl) WHERE oid = 'jumpcal_result'::regclass AND grantee <> relowner
""")
_DAY = {
    "symbol": "The underlying.",
    "trade_date": "The session of the quotes.",
    "profile": "The named set of settings, with a history of its own.",
}
_EVENT = {
    "after_date": "The event falls after this session's close.",
    "by_date": "It is over by this session's close.",
    "source": "file if its date was given, or inferred from the quotes.",
}
_IS_STALE = "Whether the quotes are an earlier session's. NULL on a day stored before release 0.3."
_AS_ERROR = "Its standard error, in its own unit: from the quotes' noise and their distance."


def upgrade() -> None:
    script = Path(__file__).with_suffix(".sql").read_text("utf-8")
    as_of = "coalesce(nullif(current_setting('jumpcal.as_of', true), '')::timestamptz, 'infinity')"
    execute(script.replace(":as_of", as_of))
    for privilege, role in op.get_bind().execute(_GRANTS).all():  # so that readers can go on
        execute(f"GRANT {privilege} ON {_NEW} TO {role}")
    comment(
        "day_status",
        quoted_at="When the quotes were taken: as stated, else the last trade, else the close.",
        is_stale=_IS_STALE,
    )
    comment(
        "market_history",
        spot="The official close if one was given, else the spot of the quotes; in their currency.",
        realized_vol_30d="The past 30 days' vol of the spot, adjusted for splits; a decimal.",
        variance_premium="vix_30d squared, or else the surface's own, less the realised variance.",
        reason="Why there is no surface, or why a 30-day figure is NULL.",
        is_stale=_IS_STALE,
        spot_return="The log return since the session before, adjusted for splits.",
        atm_vol_30d_error=f"Of atm_vol_30d. {_AS_ERROR}",
        risk_reversal_30d_error=f"Of risk_reversal_30d. {_AS_ERROR}",
        crash_probability_error=f"Of crash_probability. {_AS_ERROR}",
        atm_skew_30d="The 30-day vol's slope by ln(K/F) at the forward: -0.5 is -0.5 points a 1%.",
        ex_earnings_vol_30d="atm_vol_30d less the variance of the earnings in it; a decimal.",
    )
    comment(
        "earnings_history",
        **_DAY,
        **_EVENT,
        implied_move="The standard deviation of the event's log return that options price.",
        implied_move_error="Its standard error, also a log return.",
        reason="Why implied_move is NULL.",
    )
    comment(
        "earnings_outcomes",
        **_DAY | {"trade_date": "The first session whose quotes show that the event is over."},
        **_EVENT,
        implied_move="As in earnings_history, on the last day with fresh quotes before the event.",
        realized_move="The log return from that day to the first fresh one after the event.",
        vol_crush="The fall of atm_vol_30d over the same days; 0.1 is ten vol points.",
    )
    comment(
        "corporate_action_history",
        **_DAY | {"trade_date": "The first stored day with quotes on the new shares."},
        kind="split, which covers a bonus issue, or reverse_split.",
        ratio="New shares for one old one.",
        source="inferred: found from the quotes.",
    )
    comment(
        "event_history",
        implied_move="The standard deviation of an event's log return; NULL if none shows.",
    )
