"""Rates from those who publish them."""

from collections.abc import Iterator
from datetime import date

from ...config.reading import Reading
from .http import EmptyReply, get, is_bare_header
from .replies import Reply

_TREASURY_SINCE = 1990
_TREASURY_PATH = "/resource-center/data-chart-center/interest-rates/daily-treasury-rates.csv"
_FRED_SERIES = ("DGS1MO", "DGS3MO", "DGS6MO", "DGS1", "DGS2", "DGS3", "DGS5", "DGS7", "DGS10")
_VALET_SERIES = (
    *(f"TB.CDN.{tenor}.MID" for tenor in ("30D", "60D", "90D", "180D", "1Y")),
    *(f"BD.CDN.{tenor}.DQ.YLD" for tenor in ("2YR", "3YR", "5YR")),
)


def treasury(start: date, end: date, settings: Reading) -> Iterator[Reply]:
    """Par yields, a year at a time. In the first days of January the new year has none yet."""
    for year in range(max(start.year, _TREASURY_SINCE), end.year + 1):
        may_be_empty = start.year < year == end.year and end < date(year, 1, 8)
        query = {
            "type": "daily_treasury_yield_curve",
            "field_tdr_date_value": str(year),
            "page": "",
            "_format": "csv",
        }
        try:
            body = get("treasury", f"{_TREASURY_PATH}/{year}/all", query, "csv", settings)
        except EmptyReply:
            if not may_be_empty:
                raise
        else:
            if not is_bare_header(body):
                yield f"par-yields-{year}.csv", body


def fred(start: date, end: date, settings: Reading) -> Iterator[Reply]:
    """Constant-maturity Treasury yields, a series at a time."""
    for series in _FRED_SERIES:
        query = {"id": series, "cosd": str(start), "coed": str(end)}
        body = get("fred", "/graph/fredgraph.csv", query, "csv", settings)
        if not is_bare_header(body):
            yield f"{series}.csv", body


def boc(start: date, end: date, settings: Reading) -> Iterator[Reply]:
    """The Bank of Canada's bill and benchmark bond yields."""
    path = f"/valet/observations/{','.join(_VALET_SERIES)}/json"
    query = {"start_date": str(start), "end_date": str(end)}
    yield "observations.json", get("boc", path, query, "json", settings)
