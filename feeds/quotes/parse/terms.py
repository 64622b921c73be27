"""The terms of a day's contracts: root, exercise style, expiry and the moment of settlement."""

from datetime import date, timedelta

import numpy as np

from ....config.calendars import is_session
from ....config.errors import InputError, Message
from ....config.instruments import CLOSING_ROOTS, KNOWN, ROOTS, Instrument
from ...cells.dates import read_moment
from ...cells.months import ExpiryRule, are_months, read_month
from ...cells.tenors import tenor_years
from ...cells.text import distinct, simplify
from ..index.clock import ExchangeClock
from ..index.underlyings import UNNAMED
from ..schema.names import name_of
from .rows import Columns, Rows

YEAR_SECONDS = 365 * 86_400
_LONGEST_YEARS = 100
_LAST_SATURDAY_EXPIRY = date(2019, 12, 31)  # of contracts listed before February 2015
_FRIDAY = 4
_MAX_DAYS_OFF = 1.5
_PINNED_PUTS, _PINNED_YEARS = 5, 0.2
_IS_AMERICAN: dict[str, float] = {
    **dict.fromkeys(("a", "am", "amer", "american", "stock", "etf"), 1.0),
    **dict.fromkeys(("e", "eu", "euro", "european", "index"), 0.0),
}
_TRUTH = {"true": 1.0, "1": 1.0, "10": 1.0, "false": 0.0, "0": 0.0, "00": 0.0}
_IS_MORNING = _TRUTH | {"a": 1.0, "am": 1.0, "open": 1.0, "p": 0.0, "pm": 0.0, "close": 0.0}


def is_true(text: str) -> float | None:
    """1 or 0 for a cell that says yes or no."""
    return _TRUTH.get(simplify(text))


def roots(rows: Rows) -> np.ndarray:
    """Each contract's root; empty where the file does not tell it."""
    root = rows.meaning("root", lambda text: text.upper().lstrip("^_$."), object)
    if rows.contracts:
        root = np.where(root == "", rows.contracts.root, root)
    if not rows.has("root", "contract"):
        root = rows.meaning("underlying", lambda t: t.upper() if t.upper() in ROOTS else "", object)
    return root


def american(
    rows: Rows, columns: Columns, facts: Instrument, name: str, is_set_by_user: bool
) -> np.ndarray:
    """Which rows are American: by the settings, else the file, else what is known or usual."""
    if not rows.has_prices:
        return np.zeros(rows.count, bool)
    codes = _TRUTH if name_of(rows.plan.title("style")) == "isamerican" else _IS_AMERICAN
    told = rows.meaning("style", lambda text: codes.get(simplify(text)), float)
    if is_set_by_user:
        told[:] = facts.exercise == "american"
    if not np.isnan(told).any():
        return told == 1
    if np.isfinite(told).any():
        usual = bool(np.nanmean(told) > 0.5)
    elif name in KNOWN:
        usual = facts.exercise == "american"
    else:
        usual = _seems_american(rows, columns, facts)
        rows.notes.append(assumed_style(name, usual))
    return np.where(np.isnan(told), usual, told == 1)


def assumed_style(symbol: str, is_american: bool) -> Message:
    """The note that the exercise style of `symbol` is a guess."""
    style, other = ("American", "european") if is_american else ("European", "american")
    words = (
        "{name} is taken to have {style} options; if not, "
        "{set:instruments.{name}.exercise={other}}."
    )
    if symbol == UNNAMED:
        words = "The underlying is taken to have {style} options; if not, name it with --symbol."
    return Message("style_guessed", words, name=symbol, style=style, other=other)


def _seems_american(rows: Rows, columns: Columns, facts: Instrument) -> bool:
    """Guess the exercise style: an index's is European, another US listing's American."""
    if rows.meaning("underlying", lambda text: text.startswith(("^", "_", "$")), bool).any():
        return False
    if facts.exercise:
        return facts.exercise == "american"
    return rows.contracts is not None or _shows_early_exercise(columns)


def _shows_early_exercise(columns: Columns) -> bool:
    """Whether long, deep puts are quoted at their intrinsic value, and hardly any option below."""
    bid, ask, is_put = columns["bid"], columns["ask"], columns["is_call"] == 0
    exercise = np.where(is_put, 1, -1) * (columns["strike"] - columns["spot"])
    is_deep = (columns["years"] > _PINNED_YEARS) & (bid > 0) & (bid <= exercise)
    is_sunk = is_deep & (3 * ask + bid < 4 * exercise)  # even where a wide spread hides most of it
    is_pinned = is_deep & is_put & ~is_sunk
    return bool(is_pinned.sum() >= _PINNED_PUTS and is_sunk.sum() <= is_pinned.sum() / 10)


def expiries(
    rows: Rows, root: np.ndarray, clock: ExchangeClock, day: date, quoted_at: float
) -> tuple[np.ndarray, np.ndarray]:
    """The date of settlement, and the years to it from `quoted_at`, in seconds since 1970."""
    own_years = written_years(rows)
    expiry = written_expiries(rows, clock)
    days_off = np.abs((expiry - np.datetime64(day)) / np.timedelta64(1, "D") - 365 * own_years)
    if rows.has_prices and (days_off[own_years > 0] > _MAX_DAYS_OFF).any():
        rows.notes.append("The file's lengths of time do not suit its expiries, and are not used.")
        own_years[:] = np.nan
    is_timed = np.isfinite(own_years)
    if not rows.has("expiry", "contract"):
        rows.notes.append("Expiry dates are derived from the file's lengths of time.")
    derived = np.datetime64(day) + np.rint(np.nan_to_num(own_years) * 365).astype("timedelta64[D]")
    expiry = np.where(np.isnat(expiry) & is_timed, derived, expiry)
    term = next(filter(rows.has, ("expiry", "contract", "years", "days", "months", "tenor")))
    rows.flag(np.isnat(expiry), term, "not a date" if term == "expiry" else "not readable")

    years, is_open = own_years, ~is_timed & ~np.isnat(expiry)
    if is_open.any():
        written, position = np.unique(expiry[is_open], return_inverse=True)
        dates = [settlement_day(each, clock.facts) for each in written.tolist()]
        is_early = _settles_early(rows, root, is_open, dates, position, clock.facts)
        seconds = settlement_moments(clock, day, dates)
        years[is_open] = (seconds[position, is_early.astype(int)] - quoted_at) / YEAR_SECONDS
        expiry[is_open] = np.array(dates, "datetime64[D]")[position]
        shifts = np.array(dates, "datetime64[D]") - written
        if (shifts < np.timedelta64(0, "D")).any():
            rows.notes.append("Expiries dated a Saturday or a holiday settle the session before.")
        if (shifts > np.timedelta64(0, "D")).any():
            rows.notes.append("Some expiries settle the session after their date, by the rule.")
    return expiry, years


def settlement_moments(clock: ExchangeClock, day: date, dates: list[date]) -> np.ndarray:
    """For each date, its close and its early settlement, in seconds since 1970."""
    early = clock.facts.settlement or clock.open(day).time()
    pairs = [(clock.close(each).timestamp(), clock.at(each, early).timestamp()) for each in dates]
    return np.array(pairs).reshape(-1, 2)


def usually_early(
    roots: np.ndarray, dates: list[date], position: np.ndarray, facts: Instrument
) -> np.ndarray:
    """Which rows settle before the close, to judge by their roots and their places in `dates`."""
    usual = np.full(len(position), facts.settlement is not None)
    if facts.evening_roots:
        usual &= np.array([_is_monthly(each, facts.calendar) for each in dates], bool)[position]
    closing = {*facts.evening_roots, *CLOSING_ROOTS}
    usual[usual] = [name not in closing for name in roots[usual]]
    return usual


def written_years(rows: Rows) -> np.ndarray:
    """Each row's years to expiry, where the file gives years, days, months or tenors."""
    if rows.has("years"):
        years = rows.number("years")
    elif rows.has("days", "months"):
        years = rows.number("days") / 365 if rows.has("days") else rows.number("months") / 12
    else:
        years = rows.meaning("tenor", tenor_years, float)
    return np.where(np.abs(years) < _LONGEST_YEARS, years, np.nan)


def written_expiries(rows: Rows, clock: ExchangeClock) -> np.ndarray:
    """Each expiry as the file dates it."""

    def read(text: str) -> date | None:
        moment = read_moment(text, rows.scan.date_order)
        return moment and (clock.day(moment) if moment.tzinfo else moment.date())

    if rows.contracts and not rows.has("expiry"):
        return rows.contracts.expiry
    if rows.has("expiry") and are_months(distinct(rows.text("expiry"))[0]):
        return _by_the_rule(rows, clock.facts)
    return rows.meaning("expiry", read, "datetime64[D]")


def _by_the_rule(rows: Rows, facts: Instrument) -> np.ndarray:
    if not facts.expiry_rule:
        words = (
            "column {title!r} holds contract months, and the day on which they expire is not "
            "known. Name a listed symbol, or give the exchange's rule, as in "
            "{set:'instruments.SYMBOL.expiry_rule=third Friday'}."
        )
        raise InputError.of("expiry_rule", words, title=rows.plan.title("expiry"))
    rule = ExpiryRule(facts.expiry_rule, facts.calendar)
    rows.notes.append(f"Contract months are dated by the rule: {rule.text}.")
    return rows.meaning(
        "expiry", lambda text: (month := read_month(text)) and rule.expiry(month), "datetime64[D]"
    )


def _is_third_friday(day: date) -> bool:
    return day.weekday() == _FRIDAY and 15 <= day.day <= 21


def settlement_day(expiry: date, facts: Instrument) -> date:
    """The day on which `expiry` settles. A monthly dated a Saturday or a holiday is rolled."""
    rule = ExpiryRule(facts.expiry_rule or "third Friday", facts.calendar)
    was_saturday = expiry <= _LAST_SATURDAY_EXPIRY and _is_third_friday(expiry - timedelta(days=1))
    is_monthly = was_saturday or _is_third_friday(expiry)
    return rule.settlement_after(rule.rolled(expiry) if is_monthly else expiry)


def _is_monthly(expiry: date, calendar: str) -> bool:
    after = expiry + timedelta(days=1)
    return _is_third_friday(expiry) or (_is_third_friday(after) and not is_session(calendar, after))


def _settles_early(
    rows: Rows,
    root: np.ndarray,
    is_open: np.ndarray,
    dates: list[date],
    position: np.ndarray,
    facts: Instrument,
) -> np.ndarray:
    """Which of the open rows settle before the close: by the file's word, else by their root."""
    usual = usually_early(root[is_open], dates, position, facts)
    told = rows.meaning("settles", lambda text: _IS_MORNING.get(simplify(text)), float)[is_open]
    if facts.evening_roots:
        if (np.isnan(told[usual]) & (root[is_open][usual] == "")).any():
            rows.notes.append("The file has no roots; monthlies are taken to settle at the open.")
        is_unnamed = (told == 0) & (root[is_open] == "")
        root[np.flatnonzero(is_open)[is_unnamed]] = facts.evening_roots[0]
    return np.where(np.isnan(told), usual, told == 1)
