"""Dates and times in any spelling and language."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from ...config.errors import InputError, Message, joined
from ...config.reading import DateOrder
from .text import shown

_ORDERS: tuple[DateOrder, ...] = ("mdy", "dmy", "ymd")
_YEARS = range(1900, 2150)
_MONTHS = "january february march april may june july august september october november december"

_YEAR_FIRST = re.compile(
    r"(?<!\d)(\d{4})\s*[-/._年년]\s*(\d\d?)\s*[-/._月월]\s*(\d\d?)(?!\d)"
    r"|^(\d{4})-?(\d\d)-?(\d\d)(?!\d)"
)
_UNORDERED = re.compile(r"(?<![\d:])(\d\d?) ?([-/.]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)(?![\d:])")
_WORD = r"(?P<month>[^\W\d_]{3,})"
_YEAR = r"'?(?P<year>\d{4}|\d\d)(?![\d:])"
_WORDED = (
    re.compile(rf"(?<!\d)(?P<year>\d{{4}})[-/ ]{_WORD}[-/ ](?P<day>\d\d?)(?![\d:])"),
    re.compile(rf"(?<!\d)(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*{_WORD}[-/., ]*{_YEAR}"),
    re.compile(rf"{_WORD}[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}"),
)
_FOREIGN = re.compile(
    r"(?<![\d:])\d\d?(?!\d)[^\d:]{3,24}(?:\d\d?,? )?\d{4}|\d{4}\. [^\d:]{3,12} \d\d?"
    r"|(?<![\d:])\d\d?[-. ]+[^\d\s:]{3,10}[-. ]+\d\d(?![\d:])"
)
_CLOCK = re.compile(r"(?<!\d)(\d\d?)(?::| ?h ?|\.)(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?(?!\d)")
_AFTERNOON = re.compile(r"(?<![a-z])p\.? ?m(?![a-z])|下午|晚上|午後|오후|μ\.μ", re.IGNORECASE)
_MORNING = re.compile(r"(?<![a-z])a\.? ?m\.?(?![a-z]| ?\d\d?\.)|上午|凌晨|午前|오전", re.IGNORECASE)
_OFFSET = re.compile(r"(?:GMT|UTC|(?<=:\d\d) ?) ?([-+\u2212])(\d\d?)(?::?(\d\d))?")
_ZONES = {
    r"E[SD]?T|HAE|HNE": "America/New_York",
    r"C[SD]?T": "America/Chicago",
    r"P[SD]?T": "America/Los_Angeles",
    r"CES?T|MES?Z": "Europe/Berlin",
    r"IST": "Asia/Kolkata",
    r"UTC|GMT|Z": "UTC",
}


@lru_cache(maxsize=1 << 15)
def read_moment(text: str, order: DateOrder | None = None) -> datetime | None:
    """The date in `text`, at midnight unless it has a time, and with its zone if it names one.

    `order` is needed only for the likes of 01/02/2024.
    """
    text = unicodedata.normalize("NFKC", text)
    if len(text) > 100:
        return None
    moment = None
    with suppress(ValueError, OverflowError, OSError):
        if re.fullmatch(r"\d+(\.\d*)?", text):
            moment = _counted(text)
        elif re.fullmatch(r"\d\d([,. ']\d{3}){2}", text):  # 20240305, its digits grouped
            moment = _counted(re.sub(r"\D", "", text))
        elif re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[-+][\d:]+)?)?", text):
            moment = datetime.fromisoformat(text)
        elif found := _find_day(text, order):
            day, rest = found
            moment = datetime.combine(day, read_clock(rest) or time())
    return moment if moment and moment.year in _YEARS else None


def read_day(text: str, order: DateOrder | None = None) -> date | None:
    """The date as it is written, whatever time follows it."""
    moment = read_moment(text, order)
    return moment.date() if moment else None


def read_clock(text: str) -> time | None:
    """The time of day in `text`, with its zone if it names one."""
    zone, rest = _find_zone(text)
    if not (found := _CLOCK.search(rest)):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups())
    if hour <= 12 and (_AFTERNOON.search(rest) or _MORNING.search(rest)):
        hour = hour % 12 + 12 * bool(_AFTERNOON.search(rest))
    is_valid = hour < 24 and minute < 60 and second < 60
    return time(hour, minute, second, tzinfo=zone) if is_valid else None


def unordered_part(text: str) -> str:
    """The date in `text` if it is all figures and does not start with its year; else empty."""
    found = None if _YEAR_FIRST.search(text) else _UNORDERED.search(text)
    return found[0] if found else ""


def readings(text: str) -> list[datetime]:
    """Every moment that `text` may stand for."""
    return list(dict.fromkeys(filter(None, (read_moment(text, order) for order in _ORDERS))))


def _possible_orders(texts: Iterable[str]) -> list[DateOrder]:
    """The orders under which most of `texts` are dates. Year first is the last resort."""
    texts = list(texts)
    counts = {order: sum(bool(read_day(text, order)) for text in texts) for order in _ORDERS}
    best: list[DateOrder] = [order for order in _ORDERS if counts[order] == max(counts.values())]
    if len(best) > 1 and not any(re.match(r"\d\d-\d\d-\d\d(?!\d)", text) for text in texts):
        best = [order for order in best if order != "ymd"]
    return best


def date_order(
    texts: Iterable[str], known: Mapping[str, date], usual: DateOrder | None
) -> DateOrder | None:
    """The order of a file's dates: the only one that fits, or agrees with the `known` ones.

    `usual` is the vendor's own, which holds unless the file shows that it was saved again.
    """
    unordered = sorted(set(filter(None, map(unordered_part, texts))))
    if not unordered:
        return None
    orders: list[DateOrder] = _possible_orders(unordered)
    agreed = {o: sum(read_day(text, o) == day for text, day in known.items()) for o in orders}
    orders = [order for order in orders if agreed[order] == max(agreed.values())]
    doubtful = [text for text in unordered if len({read_day(text, o) for o in orders}) > 1]
    if not doubtful:
        return orders[0]
    if "dmy" in orders and all(re.match(r"\d+\.", text) for text in doubtful):
        return "dmy"
    if usual in orders:
        return usual
    flags = joined(" or ", (Message("", "{set:date_order={o}}", o=order) for order in orders))
    words = "day and month cannot be told apart in {cell}. Use {flags}."
    raise InputError.of("date_order", words, cell=shown(doubtful[0]), flags=flags)


def _counted(text: str) -> datetime | None:
    """YYYYMMDD, YYMMDD, a spreadsheet's day number, or time since 1970 in any unit."""
    digits = text.partition(".")[0]
    if len(digits) in (6, 8) or (len(digits) in (12, 14) and digits.startswith(("19", "20"))):
        forms = {6: "%y%m%d", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
        return datetime.strptime(digits, forms[len(digits)])
    if len(digits) == 5 and 25_000 < int(digits) < 75_000:
        return datetime(1899, 12, 30) + timedelta(seconds=round(float(text) * 86_400))
    if len(digits) >= 9:
        return datetime.fromtimestamp(int(digits) // 1000 ** ((len(digits) - 9) // 3), UTC)
    return None


def _find_day(text: str, order: DateOrder | None) -> tuple[date, str] | None:
    """The date in `text`, and the text around it."""
    if found := _YEAR_FIRST.search(text):
        return date(*map(int, filter(None, found.groups()))), _without(found)
    if found := _UNORDERED.search(text):
        if order is None or (order == "ymd" and len(found[4]) == 4):
            return None
        parts = dict(zip(order, map(int, found.group(1, 3, 4)), strict=True))
        return date(_full_year(parts["y"]), parts["m"], parts["d"]), _without(found)
    for pattern in _WORDED:
        for found in pattern.finditer(text):
            if month := month_number(found["month"]):
                year = _full_year(int(found["year"]))
                return date(year, month, int(found["day"])), _without(found)
    if (found := _FOREIGN.search(text)) and (day := _foreign_day(found[0])):
        return day, _without(found)
    return None


@lru_cache(maxsize=1024)
def _foreign_day(text: str) -> date | None:
    if not re.search(r"[^\W\d_]", text):
        return None
    import dateparser

    order = "YMD" if re.match(r"\d{4}", text) else "DMY"
    moment = dateparser.parse(
        text, settings={"STRICT_PARSING": True, "PARSERS": ["absolute-time"], "DATE_ORDER": order}
    )
    return moment.date() if moment else None


def _find_zone(text: str) -> tuple[tzinfo | None, str]:
    if (found := _OFFSET.search(text)) and int(found[2]) < 15:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset), _without(found)
    for names, zone in _ZONES.items():
        if re.search(rf"(?<![A-Za-z])(?:{names})(?![A-Za-z])", text):
            return ZoneInfo(zone), text
    return None, text


def month_number(word: str) -> int | None:
    """Of an English month, in full or shortened."""
    names = enumerate(_MONTHS.split(), start=1)
    return next((number for number, name in names if name.startswith(word.lower())), None)


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 60 else 2000)


def _without(found: re.Match[str]) -> str:
    return f"{found.string[: found.start()]} {found.string[found.end() :]}"
