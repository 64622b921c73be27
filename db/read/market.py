"""The market itself: its measures by day, and a day's arbitrage-free surface."""

from datetime import date
from fractions import Fraction

from sqlalchemy import Engine, column, literal, select, table

from ...config.errors import JumpcalError
from ...config.settings import profile_flag
from ..schema import day_results, surfaces
from .history import choose_model, stored_models, why_no_history
from .rows import Rows, fetch, is_of

_FIRST_FIGURES = (
    *("spot", "atm_vol_30d", "atm_vol_90d", "atm_vol_1y", "risk_reversal_30d", "butterfly_30d"),
    *("vix_9d", "vix_30d", "vix_93d", "crash_probability", "skewness", "excess_kurtosis"),
    *("realized_vol_30d", "variance_premium", "within_spread", "iv_rmse"),
)
ERRORS = "atm_vol_30d_error", "risk_reversal_30d_error", "crash_probability_error"
_LATER_FIGURES = "spot_return", *ERRORS, "atm_skew_30d", "ex_earnings_vol_30d"
FIGURES = *_FIRST_FIGURES, *_LATER_FIGURES
"""The numbers in `market_history`."""


def is_market(model: str | None) -> bool:
    """Whether `model` asks for the market itself, by either of its names."""
    return (model or "").strip().lower() in ("market", "surface")


def model_or_market(engine: Engine, symbol: str, profile: str, model: str | None) -> str:
    """As `choose_model`, but `"market"` if that is asked for, or by default with no fit."""
    if is_market(model):
        return "market"
    if stored_models(engine, symbol, profile):
        return choose_model(engine, symbol, profile, model)
    check_stored(engine, symbol, profile)
    if model:
        raise JumpcalError(
            f"{symbol} has no fit in profile {profile!r}; `reason` in the view fit_history says "
            "why. Choose --model market, which needs none."
        )
    return "market"


def check_stored(engine: Engine, symbol: str, profile: str) -> None:
    """Raises `JumpcalError`, saying what is stored instead, if the history has no stored day."""
    _stored_days(engine, symbol, profile)


def market_history(
    engine: Engine, symbol: str, profile: str, start: date | None = None, end: date | None = None
) -> Rows:
    """The view's rows. Raises `JumpcalError`, saying what is stored instead, if it has none."""
    day, figures = column("trade_date"), [*_FIRST_FIGURES, "reason", "is_stale", *_LATER_FIGURES]
    query = (
        select(day, literal("market"), *map(column, figures))
        .select_from(table("market_history"))
        .where(column("symbol") == symbol, column("profile") == profile)
        .where(day.between(start or date.min, end or date.max))
        .order_by(day)
    )
    if rows := fetch(engine, query):
        return ["trade_date", "model", *figures], list(map(tuple, rows))
    days = list(_stored_days(engine, symbol, profile))
    raise JumpcalError(
        why_days_are_missing(engine, symbol, profile, start, end)
        or f"{symbol} has no day between those dates. It is stored from {days[0]} to {days[-1]}."
    )


def splits(
    engine: Engine, symbol: str, profile: str, start: date | None = None, end: date | None = None
) -> dict[date, float]:
    """New shares for an old one, by the first day on the new shares, oldest first."""
    day = column("trade_date")
    query = (
        select(day, column("ratio"))
        .select_from(table("corporate_action_history"))
        .where(column("symbol") == symbol, column("profile") == profile)
        .where(day.between(start or date.min, end or date.max))
        .order_by(day)
    )
    return dict(fetch(engine, query))


def split_words(ratio: float) -> str:
    """Such as `3-for-2 split`."""
    new, old = Fraction(ratio).limit_denominator(1000).as_integer_ratio()
    return f"{new}-for-{old} {'reverse ' * (ratio < 1)}split"


def why_days_are_missing(
    engine: Engine, symbol: str, profile: str, start: date | None = None, end: date | None = None
) -> str | None:
    """A message, if days between these dates were stored before there were surfaces."""
    stored = _stored_days(engine, symbol, profile)
    first, last = start or date.min, end or date.max
    days = [day for day, is_tried in stored.items() if not is_tried and first <= day <= last]
    if not days:
        return None
    when = f"{len(days)} days from {days[0]} to {days[-1]}" if days[1:] else days[0]
    return (
        f"{symbol} has no surface on {when}. "
        f"{_replay(symbol, profile)} adds it, and changes no parameter."
    )


def stored_surface(
    engine: Engine, symbol: str, profile: str, wanted: date | None
) -> tuple[date, bytes]:
    """The day `wanted`, or else the last one that has a surface, and that surface as stored."""
    query = (
        select(day_results.c.trade_date, *surfaces.c["content", "reason"])
        .join(surfaces, surfaces.c.result_id == day_results.c.surface_id)
        .where(is_of(day_results, symbol, profile))
        .where(day_results.c.trade_date.between(wanted or date.min, wanted or date.max))
        .order_by(surfaces.c.content.is_(None), day_results.c.trade_date.desc())
        .limit(1)
    )
    for day, content, reason in fetch(engine, query):
        if content:
            return day, content
        raise JumpcalError(
            f"No surface could be fitted to {symbol} on {day}: {reason.rstrip('.')}. "
            f"Choose another day or a model, or try again with {_replay(symbol, profile)}."
        )
    if missing := why_days_are_missing(engine, symbol, profile, wanted, wanted):
        raise JumpcalError(missing)
    days = _stored_days(engine, symbol, profile)
    nearest = min(days, key=lambda day: abs(day - (wanted or date.max)))
    raise JumpcalError(f"{symbol} has no surface on {wanted}. The nearest stored day is {nearest}.")


def _stored_days(engine: Engine, symbol: str, profile: str) -> dict[date, bool]:
    """Whether a surface was tried on each, oldest first. Raises `JumpcalError` if there is none."""
    query = (
        select(day_results.c.trade_date, surfaces.c.result_id.is_not(None))
        .outerjoin(surfaces, surfaces.c.result_id == day_results.c.surface_id)
        .where(is_of(day_results, symbol, profile), day_results.c.status == "stored")
        .order_by(day_results.c.trade_date)
    )
    if days := dict(fetch(engine, query)):
        return days
    raise JumpcalError(why_no_history(engine, symbol, profile))


def _replay(symbol: str, profile: str) -> str:
    return f"`jumpcal backfill {symbol} --source stored{profile_flag(profile)}`"
