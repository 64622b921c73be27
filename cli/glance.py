"""Which columns of a history a terminal shows. CSV and JSON have them all."""

from typing import Any

_Days = list[dict[str, Any]]

_OF_THE_MARKET = (
    *("trade_date", "spot", "spot_return", "atm_vol_30d", "atm_vol_30d_error"),
    *("ex_earnings_vol_30d", "atm_vol_1y", "risk_reversal_30d", "risk_reversal_30d_error"),
    *("atm_skew_30d", "vix_30d", "realized_vol_30d", "crash_probability"),
    *("crash_probability_error", "is_stale"),
)
_FIRST_TO_GO = "spot_return", "vix_30d", "atm_vol_1y", "realized_vol_30d"
_WIDTH, _FIGURE_WIDTH = 110, 7
_SMALL_ERROR = 0.0025
ERROR_HEADING = "+/-"


def model_columns(days: _Days) -> list[str]:
    """All of them, but `is_stale` only if a day is."""
    return [name for name in days[0] if name != "is_stale" or _tells(name, days)]


def market_columns(days: _Days) -> list[str]:
    """Those that tell something on these days, less the lesser ones if room is short."""
    names = [name for name in _OF_THE_MARKET if _tells(name, days)]
    for name in _FIRST_TO_GO:
        if name in names and sum(max(len(heading(n)), _FIGURE_WIDTH) + 2 for n in names) > _WIDTH:
            names.remove(name)
    return names + ["reason"] * any(map(has_no_surface, days))


def has_no_surface(day: dict[str, Any]) -> bool:
    return day["iv_rmse"] is None and bool(day["reason"])


def heading(name: str) -> str:
    return ERROR_HEADING if name.endswith("_error") else name


def cell(name: str, day: dict[str, Any]) -> Any:
    """An error needs few digits. The reason for one missing figure is too long for a table."""
    value = day[name]
    if name == "reason":
        return value if has_no_surface(day) else None
    return f"{value:.4f}" if name.endswith("_error") and value is not None else value


def _tells(name: str, days: _Days) -> bool:
    known = [day for day in days if day[name] is not None]
    if name.endswith("_error"):
        return any(day[name] > _SMALL_ERROR for day in known)
    match name:
        case "is_stale":
            return any(day[name] for day in known)
        case "ex_earnings_vol_30d":
            return any(day[name] != day["atm_vol_30d"] for day in known)
        case "atm_skew_30d":
            return any(day["risk_reversal_30d"] is None for day in known)
    return bool(known) or name == "atm_vol_30d"
