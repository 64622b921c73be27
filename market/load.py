"""From a file or a DataFrame to one day's market.

Whatever imports a part of this package imports this file, so the heavy steps wait for the call.
"""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..config.errors import JumpcalError, Message, code_of, for_python

if TYPE_CHECKING:
    import pandas as pd

    from ..config.instruments import Instrument
    from ..engine import ArbitrageFreeSurface, Quotes
    from ..feeds.earnings import Earnings
    from .context.records import Context
    from .records import SurfaceRecord
    from .state import MarketState

_DIVIDENDS = {"ex_date": "datetime64[s]", "years": float, "amount": float, "source": "str"}
_EARNINGS = dict.fromkeys(("after_date", "by_date"), "datetime64[s]") | {"source": "str"}
_EARNINGS |= {"implied_move": "float64", "implied_move_error": "float64", "reason": "str"}
_NO_EARNINGS = "The earnings that were given have no date of this symbol."


@dataclass(frozen=True, eq=False)
class Market:
    """One symbol's quotes of one session, as the flows would fit them. `load_market` makes it.

    `arbitrage_free`, `measures`, `earnings` and `grid` share one fit, made on first use. If it
    fails, they raise `JumpcalError` with the reason.

    Attributes:
        symbol: The underlying.
        trade_date: The session.
        spot: The source's, else the one that the forwards imply, else NaN.
        surface: The same as `smiles`, by its first name.
        quotes: The quotes to fit: `line`, `expiry`, `years` (ACT/365), `strike`, `is_call`, `bid`
            and `ask` as quoted, `forward`, `discount`, `market_price` (the mid less
            `exercise_premium`, so European), `market_iv` (a decimal) and `half_spread`.
        rejected: The rows set aside, each with its `line` and its `reason`. A line is that of the
            file, or the row's position in a DataFrame, as in `frame.iloc[market.rejected.line]`.
        forwards: Each settlement's `expiry`, `years`, `forward` and `discount`, and the `method`
            that found the forward.
        dividends: The cash dividends that American quotes were converted with: `ex_date`, `years`
            to the close before it, `amount`, and the `source`, `file` or `inferred`.
        notes: What was assumed.

    Example:
        >>> import pandas as pd
        >>> from jumpcal.market import load_market
        >>> vols = pd.DataFrame({"strike": range(90, 115, 5), "iv": [0.24, 0.22, 0.2, 0.19, None]})
        >>> chain = vols.assign(expiry="2024-06-21", forward=100)
        >>> market = load_market(chain, "ABC", "2024-03-05", rates=0.05, min_quotes=4)
        >>> market.quotes.strike.tolist()
        [90.0, 95.0, 100.0, 105.0]
        >>> market.rejected[["line", "reason"]].values.tolist()
        [[4, 'no_price']]
        >>> from jumpcal.engine import price
        >>> print(f"{price(market.arbitrage_free, 100, 98, 0.25):.0f}")
        5
        >>> market = load_market("chain.csv", "SPX")
        >>> print(f"{market.measures.atm_vol_30d:.1f} {market.measures.crash_probability:.1f}")
        0.5 0.2
        >>> market.grid.pivot(index="days", columns="delta", values="implied_vol").shape
        (7, 18)
    """

    symbol: str
    trade_date: datetime.date
    spot: float
    surface: Quotes = field(repr=False)
    quotes: pd.DataFrame = field(repr=False)
    rejected: pd.DataFrame = field(repr=False)
    forwards: pd.DataFrame = field(repr=False)
    dividends: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    _state: MarketState = field(repr=False)
    _instrument: Instrument = field(repr=False)
    _earnings: Earnings = field(default=(), repr=False)

    @property
    def quoted_at(self) -> datetime.datetime | None:
        """When the quotes were taken, in UTC, as well as the source tells it."""
        from .validation.freshness import quoted_at

        moment = quoted_at(self._state.chain, self.is_stale)
        return moment and moment.astimezone(datetime.UTC)

    @property
    def is_stale(self) -> bool:
        """Whether the quotes are those of an earlier session than `trade_date`."""
        return self._state.is_stale

    @property
    def smiles(self) -> Quotes:
        """The rows of `quotes`, in their order, as `calibrate` takes them."""
        return self.surface

    @cached_property
    def arbitrage_free(self) -> ArbitrageFreeSurface:
        """The surface through the quotes, as the flows store it."""
        from ..engine import ArbitrageFreeSurface

        return ArbitrageFreeSurface.from_bytes(self._record.content or b"")

    @cached_property
    def measures(self) -> pd.Series:
        """The figures of `market_history` that need no other day; NaN where quotes do not reach."""
        import pandas as pd

        figures = {"spot": self.spot} | vars(self._record.measures)
        figures |= {"ex_earnings_vol_30d": self._context.ex_earnings_vol_30d}
        return pd.Series(figures, dtype=float, name=self.trade_date)

    @cached_property
    def earnings(self) -> pd.DataFrame:
        """The day's `earnings_history`: each coming event's dates, and the move priced into it.

        With no dates given, one day cannot show an event before its first expiry.
        """
        import pandas as pd

        events = map(vars, self._context.earnings)
        return pd.DataFrame(events, columns=list(_EARNINGS)).astype(_EARNINGS)

    @cached_property
    def grid(self) -> pd.DataFrame:
        """The day's `surface_history`: `days`, `delta`, `strike`, `forward` and `implied_vol`."""
        from .surface import grid_of

        return grid_of(self._record)

    @cached_property
    def _context(self) -> Context:
        from ..config.instruments import is_a_stock
        from .context.find import find_context, known_day
        from .context.records import Given

        day = known_day(replace(self._state, surface=self._record))
        given = Given().updated(Given(earnings=self._earnings), self.trade_date)
        return find_context([day], given, is_a_stock(self.symbol, self._instrument))

    @cached_property
    def _record(self) -> SurfaceRecord:
        from .build import add_surface

        surface = add_surface(self._state, self._instrument).surface
        assert surface is not None  # the day is not rejected
        if surface.reason:
            raise JumpcalError(
                f"No surface could be fitted to {self.symbol} on {self.trade_date}: "
                f"{surface.reason.rstrip('.')}. Models can still be calibrated to `market.smiles`."
            )
        return surface


def load_market(
    source: str | PathLike[str] | pd.DataFrame,
    symbol: str,
    date: datetime.date | str | None = None,
    rates: str | PathLike[str] | pd.DataFrame | float | None = None,
    *,
    dividends: str | PathLike[str] | pd.DataFrame | pd.Series | None = None,
    earnings: str | PathLike[str] | pd.DataFrame | None = None,
    **settings: Any,
) -> Market:
    """Read, validate and select one day's quotes as the flows do, with no database or server.

    Args:
        source: A DataFrame with any titles that a file may have, in its columns or its index; or
            a file, a folder, a glob or a live source's name. A DataFrame is not changed.
        symbol: The underlying, such as `"SPX"`.
        date: The session, as a date, a Timestamp or `"YYYY-MM-DD"`. It is needed if the source
            holds several days, or does not tell its day.
        rates: A DataFrame, a path or a live source's name; or one continuously compounded rate
            for every expiry, as a decimal. Default: a live chain's usual rate source, else the
            chain's own rates, else those that put-call parity implies.
        dividends: Ex-dates and the cash paid on one share, for American options: a path, a
            DataFrame, or a Series by date. Default: inferred from the forwards.
        earnings: A path or a DataFrame with `date`, and perhaps `symbol` and `time`, such as
            `after close`. Default: inferred from the surface, as far as one day shows them.
        **settings: Any setting, over `jumpcal.toml` and the environment: `min_days=14`,
            `profile="mine"`, `columns={"strike": "K"}`.

    Returns:
        The quotes to fit, the rows set aside, the forwards, and what was assumed.

    Raises:
        JumpcalError: The source cannot be read, the day is not settled, is a holiday or is
            rejected, or a setting is wrong. The message names the cause and the fix.

    Example:
        >>> import pandas as pd
        >>> from jumpcal.engine import BlackScholes, calibrate
        >>> from jumpcal.market import load_market
        >>> chain = pd.DataFrame({
        ...     "Strike": [90, 95, 100, 105, 110],
        ...     "Call Price": [12.11, 8.16, 5.05, 2.86, 1.48],
        ...     "Put Price": [0.79, 1.76, 3.58, 6.31, 9.86],
        ...     "Expiration": pd.Timestamp("2024-06-21"),
        ... })
        >>> market = load_market(chain, "ABC", date="2024-03-05", rates=0.05)
        >>> market.forwards.forward.round(1).tolist()
        [101.5]
        >>> round(calibrate(BlackScholes, market.smiles).model.sigma, 2)
        0.2
    """
    import pandas as pd

    from .build import build_market
    from .inputs import read_earnings, read_inputs
    from .state import quotes_of

    try:
        inputs = read_inputs(source, symbol, date, rates, dividends, settings)
        chain, *_, instrument = inputs
        events = () if earnings is None else read_earnings(earnings, chain, settings)
        market = build_market(*inputs, with_surface=False)
        if why := market.rejection:
            day = f"{chain.symbol} on {chain.trade_date}"
            raise JumpcalError.of(code_of(why), "{day} is rejected. {why}", day=day, why=why)
    except JumpcalError as error:
        raise error.for_python().with_traceback(error.__traceback__) from None
    notes = dict.fromkeys((*chain.notes, *market.notes))
    notes |= {_NO_EARNINGS: None} if earnings is not None and not events else {}
    return Market(
        symbol=chain.symbol,
        trade_date=chain.trade_date,
        spot=float(market.spot),
        surface=quotes_of(market.fitted),
        quotes=pd.concat([pd.Series(market.quotes["line"], name="line"), market.fitted], axis=1),
        rejected=market.rejected,
        forwards=pd.DataFrame(market.forwards).astype({"expiry": "datetime64[s]"}),
        dividends=pd.DataFrame(map(vars, market.dividends), columns=list(_DIVIDENDS)).astype(
            _DIVIDENDS
        ),
        notes=tuple(Message(code_of(note), "{text}", text=for_python(note)) for note in notes),
        _state=market,
        _instrument=instrument,
        _earnings=events,
    )
