"""Settings that say how files are read and where live sources are."""

from typing import Literal

from pydantic import Field

from .section import Section


class Reading(Section):
    """Each is needed only where a file does not settle the matter itself."""

    columns: dict[str, str] = {}
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    vol_unit: Literal["percent", "decimal"] | None = None
    rate_unit: Literal["percent", "decimal"] | None = None
    moneyness: Literal["spot", "forward"] = "spot"
    spot: float | None = Field(None, gt=0)
