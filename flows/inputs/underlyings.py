"""A run's closes and earnings dates: read once, checked before any day is stored, handed out."""

from collections.abc import Collection
from dataclasses import replace

from ...feeds.closes import CloseRows, CloseSource
from ...feeds.earnings import EarningsRows, EarningsSource
from ...feeds.quotes.index.clock import ExchangeClock
from ...ledger.runs.request import Request
from ...market.context.records import Given
from .pulled import Pulled

_NO_SYMBOL = "no such symbol"


class UnderlyingFiles:
    """The files of `--closes` and `--earnings`. Raises if one is at fault for any of `symbols`."""

    def __init__(self, request: Request, symbols: Collection[str]) -> None:
        closes, earnings, settings = request.closes, request.earnings, request.settings
        shared_by = "--all" if request.all_symbols else "several symbols" * (len(symbols) > 1)
        self._closes = CloseSource(closes, settings, shared_by) if closes else None
        self._earnings = EarningsSource(earnings, settings, shared_by) if earnings else None
        self.warnings: list[str] = []
        """Of a named symbol that a file lacks; with `--all`, of a file that lacks every one."""
        files = (closes, self._closes, "closes"), (earnings, self._earnings, "earnings dates")
        for name, source, what in files:
            if not source:
                continue
            absent = [
                symbol
                for symbol in symbols or [_NO_SYMBOL]
                if not source.of(symbol).on(ExchangeClock.of(settings, symbol))
            ]
            if request.all_symbols:
                absent = ["any symbol of this run"] * (len(absent) == len(symbols))
            if absent:
                self.warnings.append(
                    f"{name} has no {what} of {', '.join(absent)}. Check how it spells its symbols."
                )

    def added_to(self, request: Request) -> Request:
        """One symbol's request, with its share of the files."""
        closes = self._closes.of(request.symbol) if self._closes else CloseRows()
        earnings = self._earnings.of(request.symbol) if self._earnings else EarningsRows()
        supplied = replace(request.supplied, closes=closes, earnings=earnings)
        return replace(request, supplied=supplied)


def given_for(request: Request, pulled: Pulled) -> Given:
    """The job's closes and earnings on the calendar of its chains, which a layout may have told."""
    closes, earnings = request.supplied.closes, request.supplied.earnings
    if not (closes.rows or earnings.rows):
        return Given()
    chains = (day.chain for day in map(pulled.read, pulled.dates) if day)
    calendar = next((each.calendar for each in chains if each.is_quoted), None)
    clock = ExchangeClock.of(request.settings, request.symbol, calendar)
    return Given(tuple(closes.on(clock).items()), earnings.on(clock))
