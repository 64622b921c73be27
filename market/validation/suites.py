"""The expectation suites, in the order in which a day meets them."""

# Great Expectations does not declare its public names as exports.
# pyright: reportPrivateImportUsage=false

from collections import Counter
from collections.abc import Container
from functools import cache
from typing import Any, LiteralString

from great_expectations import expectations as gxe

from ...config.errors import Message
from ...config.profile import Profile
from ...feeds.chain import QUOTE_COLUMNS
from ..state import Basis, MarketState
from .expectations import Rule
from .gx_adapter import ExpectQuotesToBeBetween
from .reasons import Reason

_MIN_QUOTED = 0.1
_MAX_REPEATED, _MAX_COARSE_REPEATED = 0.95, 0.999
_MANY_COPIES = 0.3
_MANY_OTHER_SPOTS = 0.1
_MAX_TRADES_REPEATED = 0.995
_MUCH_ARBITRAGE = 0.1
_VOLS = 0.001, 10.0
_STALE_SOURCE = "The source was stale; supply this day's own file"

_MEANS: dict[str, tuple[Any, str, LiteralString]] = {  # severity, description, words of failure
    "few_duplicates": (
        "warning",
        "Few contracts have several rows.",
        "Many contracts have several rows. If a column tells their days, times or underlyings "
        "apart, name it with {set:columns.trade_date=NAME}, columns.time or columns.underlying.",
    ),
    "one_underlying": (
        "critical",
        "The rows of each expiry agree on the spot.",
        "rows of one expiry have very different spots, as if of several underlyings. Name "
        "their column with {set:columns.underlying=NAME}, or the spot's with columns.spot",
    ),
    "new_quotes": (
        "critical",
        "The quotes are not those of the previous chain.",
        "a repeat of the previous chain: {share:.0%} of the quotes are unchanged. " + _STALE_SOURCE,
    ),
    "new_trades": (
        "critical",
        "The trades are not those of the previous chain.",
        "a repeat of the previous chain: {share:.0%} of the trades are unchanged. " + _STALE_SOURCE,
    ),
    "moving_quotes": (
        "warning",
        "Some quotes moved with the underlying.",
        "The underlying moved, but the quotes are the previous day's; they may be stale.",
    ),
    "little_arbitrage": (
        "warning",
        "Few quotes allow arbitrage.",
        "Over {most:.0%} of the quotes allow arbitrage; some may be stale.",
    ),
}
_FIXES: dict[Reason, LiteralString] = {
    Reason.UNREADABLE: "jumpcal inspect shows what could not be read",
    Reason.EXPIRED: "{expired}",
    Reason.CROSSED: "if bid and ask are swapped, name them with {set:columns.bid=NAME}",
    Reason.MATURITY: "widen min_days and max_days, as in {set:min_days=0}",
    Reason.NO_FORWARD: "give {set:spot=LEVEL} {set:forwards=spot}, or calls and puts at one strike",
    Reason.IN_THE_MONEY: "to fit those too, {set:side=both}",
    Reason.OTHER_SIDE: "to fit those too, {set:side=both}",
    Reason.MONEYNESS: "widen min_moneyness and max_moneyness",
    Reason.LOW_VOLUME: "lower min_volume",
    Reason.NO_IMPLIED_VOL: "check that prices, strikes and spot are in the same units",
    Reason.LOW_DELTA: "lower min_delta",
    Reason.OUTLIER: "to keep those, {set:drop_outliers=false}",
    Reason.ARBITRAGE: "to keep those, {set:drop_outliers=false}",
}


@cache
def _rows(name: str, reason: Reason, words: str, column: str, **bounds: Any) -> Rule:
    """A rule on the data. Rules are cached, as an expectation is slow to build."""
    bounds.setdefault("severity", "warning")
    return Rule(name, ExpectQuotesToBeBetween(column=column, description=words, **bounds), reason)


def _positive(name: str, reason: Reason, words: str, column: str, severity: str) -> Rule:
    return _rows(name, reason, words, column, min_value=0, strict_min=True, severity=severity)


def _filter(
    name: str, reason: Reason, words: str, column: str, low: float | None, high: float | None = None
) -> Rule:
    return _rows(name, reason, words, column, min_value=low, max_value=high, severity="info")


@cache
def file_suite() -> list[Rule]:
    """On the quote table as it was pulled."""

    def explain(market: MarketState, columns: list[str]) -> str:
        missing = ", ".join(name for name in QUOTE_COLUMNS if name not in columns)
        return market.chain.fault or (
            f"the quote table lacks the columns {missing}. jumpcal inspect shows how a file is read"
        )

    has_columns = gxe.ExpectTableColumnsToMatchSet(
        column_set=list(QUOTE_COLUMNS),
        exact_match=False,
        description="The file was read into a quote table with every column.",
    )
    return [Rule("has_columns", has_columns, explain=explain)]


@cache
def row_suite(basis: Basis) -> list[Rule]:
    """On every row: is it a quote of a live, ordinary contract?"""
    contract = [
        _rows("readable", Reason.UNREADABLE, "Every cell was read.", "is_unread", max_value=0),
        _positive("not_expired", Reason.EXPIRED, "Time remains to settlement.", "years", "info"),
        _positive("has_strike", Reason.BAD_STRIKE, "The strike is positive.", "strike", "warning"),
        _standard(),
    ]
    if basis != "quotes":
        words = "There is a price or a vol."
        contract.append(_positive("has_price", Reason.NO_PRICE, words, "value", "info"))
    if basis == "last":
        return contract
    uncrossed = _rows(
        "not_crossed", Reason.CROSSED, "The ask is not under the bid.", "spread", min_value=0
    )
    if basis == "vols":
        return [*contract, uncrossed]
    return [
        *contract,
        _positive("has_bid", Reason.NO_BID, "Somebody bids.", "bid", "info"),
        _positive("has_ask", Reason.NO_ASK, "Somebody offers.", "ask", "warning"),
        uncrossed,
        _is_quoted(),
    ]


def _standard() -> Rule:
    words = "The contract was not adjusted for a split or a merger."
    return _filter("standard_contract", Reason.ADJUSTED, words, "is_adjusted", None, 0)


def deliverable_suite() -> list[Rule]:
    """On the rows that are quotes: are they all on one underlying?"""
    words = "The contract is not among several that are priced on a forward of their own."
    return [_rows("one_deliverable", Reason.ADJUSTED, words, "is_of_another_forward", max_value=0)]


def _is_quoted() -> Rule:
    def explain(_: MarketState, share: float) -> str:
        extent = f"in {1 - share:.0%} of the rows" if share else "throughout"
        return (
            f"bid and ask are zero or missing {extent}, as when a feed is pulled while the "
            "market is shut. Pull it again, or supply another file"
        )

    expectation = gxe.ExpectColumnMeanToBeBetween(
        column="is_quoted",
        min_value=_MIN_QUOTED,
        description="The market is open: bids and asks are not all zero.",
    )
    return Rule("not_all_zero", expectation, explain=explain)


def chain_suite(measured: Container[str], is_busy: bool, is_coarse: bool) -> list[Rule]:
    """On the rows that are quotes: is each there once, and are they this day's?"""
    words = "No other row has this settlement, strike and side."
    suite = [_rows("unique_contract", Reason.DUPLICATE, words, "copy", max_value=0)]
    shares = (
        ("few_duplicates", "is_copy", _MANY_COPIES),
        ("one_underlying", "is_of_another_spot", _MANY_OTHER_SPOTS),
        ("new_quotes", "is_repeated", _MAX_COARSE_REPEATED if is_coarse else _MAX_REPEATED),
        ("moving_quotes", "is_resting", _MAX_COARSE_REPEATED),
        ("new_trades", "is_trade_repeated", _MAX_TRADES_REPEATED),
    )
    suite += [_mean(name, column, most) for name, column, most in shares if column in measured]
    if "days_since_trade" in measured:
        suite.append(_is_fresh(is_busy))
    return suite


@cache
def _mean(name: str, column: str, most: float) -> Rule:
    """The rule that the mean of `column`, a share of the rows, is at most `most`."""
    severity, description, words = _MEANS[name]
    expectation = gxe.ExpectColumnMeanToBeBetween(
        column=column, max_value=most, severity=severity, description=description
    )
    return Rule(
        name, expectation, explain=lambda _, share: Message(name, words, share=share, most=most)
    )


@cache
def _is_fresh(is_busy: bool) -> Rule:
    """A quiet market can go a day without a trade. A busy one cannot, so its chain is stale."""

    def explain(market: MarketState, _: float) -> str:
        latest = market.chain.latest_trade
        if not is_busy:
            return "No contract traded on the day; the quotes may be stale."
        return (
            f"a stale repeat of an earlier session: no contract has traded since {latest}. "
            "Supply this day's own file, or correct its date"
        )

    severity: Any = "critical" if is_busy else "warning"
    expectation = gxe.ExpectColumnMaxToBeBetween(
        column="days_since_trade",
        max_value=0,
        severity=severity,
        description="Some contract traded on the day.",
    )
    return Rule("traded_today", expectation, explain=explain)


def contract_suite(profile: Profile) -> list[Rule]:
    """Once forwards are known: does the profile want this expiry and side?"""
    low, high = profile.min_days, profile.max_days
    words = f"Expiry is {low:g} to {high:g} days away."
    suite = [
        _filter("maturity_in_range", Reason.MATURITY, words, "days", low, high),
        _positive("has_forward", Reason.NO_FORWARD, "The forward is known.", "forward", "warning"),
    ]
    if profile.side == "otm":
        words = "The option is out of the money."
        suite.append(_filter("out_of_the_money", Reason.IN_THE_MONEY, words, "is_otm", 1))
    elif profile.side != "both":
        side, words = int(profile.side == "calls"), f"The option is one of the {profile.side}."
        suite.append(_filter("wanted_side", Reason.OTHER_SIDE, words, "is_call", side, side))
    return suite


def smile_suite(measured: Container[str], profile: Profile) -> list[Rule]:
    """Once vols are known: does the profile want this quote, and do its neighbours bear it out?"""
    suite, low, high = [], profile.min_moneyness, profile.max_moneyness
    if low or high:
        words = f"Strike over spot is from {low or 0:g} to {high or float('inf'):g}."
        suite.append(_filter("moneyness_in_range", Reason.MONEYNESS, words, "moneyness", low, high))
    if least := profile.min_volume:
        words = f"At least {least:g} contracts traded."
        suite.append(_filter("enough_volume", Reason.LOW_VOLUME, words, "volume", least))
    words = f"A vol from {_VOLS[0]:.1%} to {_VOLS[1]:.0%} gives the price."
    bounds = {"min_value": _VOLS[0], "max_value": _VOLS[1]}
    suite.append(_rows("has_implied_vol", Reason.NO_IMPLIED_VOL, words, "market_iv", **bounds))
    if least := profile.min_delta:
        words = f"The out-of-the-money option at this strike has a delta of {least:g} or more."
        suite.append(_filter("enough_delta", Reason.LOW_DELTA, words, "delta", least))
    if "outlier_score" in measured:
        words = "The vol is in line with those of neighbouring strikes."
        suite.append(_rows("near_neighbours", Reason.OUTLIER, words, "outlier_score", max_value=1))
    if "arbitrage" in measured:
        words = "No spread or butterfly with this quote can be bought for a credit."
        suite.append(_rows("no_arbitrage", Reason.ARBITRAGE, words, "arbitrage", max_value=0))
        suite.append(_mean("little_arbitrage", "is_arbitrage", _MUCH_ARBITRAGE))
    return suite


def _why_expired(market: MarketState) -> str:
    day = market.chain.trade_date
    if (market.chain.quotes["expiry"].dt.date == day).any():
        return "options that settle on the day itself have no time left, so supply later expiries"
    return f"they settled before {day}. If that is not the quotes' day, correct the file's date"


@cache
def size_suite(least: int, name: str) -> list[Rule]:
    """On the rows that are left: are they enough?"""

    def explain(market: MarketState, count: int) -> str:
        counts: Counter[Reason] = Counter()
        for reason, rows in market.aside:
            counts[reason] += rows["line"].size
        words = f"too few usable quotes: {count} of {count + counts.total()} rows, and "
        words += f"min_quotes is {least}."
        if not counts:
            return f"{words} Supply a fuller chain, or lower min_quotes"
        commonest = [reason for reason, _ in counts.most_common(3)]
        mendable = next((reason for reason in commonest if reason in _FIXES), None)
        fix = _FIXES[mendable] if mendable else "supply a fuller chain"
        listed = ", ".join(f"{counts[reason]} {reason}" for reason in commonest)
        fields = {"tally": words, "listed": listed, "expired": _why_expired(market)}
        return Message(name, "{tally} Set aside: {listed}; " + fix, **fields)

    expectation = gxe.ExpectTableRowCountToBeBetween(
        min_value=least, description=f"At least {least} quotes are left."
    )
    return [Rule(name, expectation, explain=explain)]
