"""The codes for why a row is not fitted, and the kinds of a whole day's rejection."""

from enum import StrEnum

STALE = frozenset({"new_quotes", "new_trades", "traded_today"})
"""The expectations that reject a day for being an earlier session's chain."""

FROM_STATED_FIGURES = frozenset({"days_agree", "years_agree", "vols_agree", "deltas_agree"})
"""The expectations that compare the file's own days, vols or deltas with those computed here."""


class Reason(StrEnum):
    """In the order of checking; a row gets the first that applies. See docs/validation.md."""

    UNREADABLE = "unreadable"
    EXPIRED = "expired"
    BAD_STRIKE = "bad_strike"
    ADJUSTED = "adjusted_contract"
    NO_BID = "no_bid"
    NO_ASK = "no_ask"
    NO_PRICE = "no_price"
    CROSSED = "crossed"
    DUPLICATE = "duplicate"
    MATURITY = "maturity_out_of_range"
    NO_FORWARD = "no_forward"
    IN_THE_MONEY = "in_the_money"
    OTHER_SIDE = "other_side"
    MONEYNESS = "moneyness_out_of_range"
    LOW_VOLUME = "low_volume"
    NO_IMPLIED_VOL = "no_implied_vol"
    LOW_DELTA = "low_delta"
    OUTLIER = "stray"  # the value is stored, and queries name it
    ARBITRAGE = "arbitrage"
    DAY_REJECTED = "day_rejected"
    DAY_SKIPPED = "day_skipped"
