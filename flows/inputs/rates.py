"""Each day's rates, or what must do in their place."""

from dataclasses import replace
from datetime import date, timedelta

from ...config.errors import SourceError
from ...feeds.chain import Chain
from ...feeds.rates.source import Rates, paired
from ...feeds.rates.yields import Yields
from ...ledger.day import Input
from ...ledger.ledger import Ledger
from ...ledger.runs.request import Request
from ...tasks.pull import pull_rates, retrying

_STORED_CURVE_AGE = timedelta(days=10)


class RateSupply:
    """Reads a run's rates once. In an outage of their source, a recent stored curve stands in."""

    def __init__(self, request: Request, days: list[date], ledger: Ledger) -> None:
        source, settings = request.rates_name, request.settings
        self._source, self._ledger = source, ledger
        self._rates = Rates(())
        self._outage: str | None = None
        if isinstance(given := request.supplied.rates, Rates):
            self._rates = given
        elif given:
            self._outage = str(given)
        elif source and days:
            try:
                self._rates = retrying(pull_rates, settings)(source, settings, days[0], days[-1])
            except SourceError as error:
                self._outage = str(error)

    def paired(self, chain: Chain) -> Input:
        """The chain with its rates. It gains a note if they are not the day's own."""
        if not self._source:
            return chain, None
        return paired(chain, self._rates, self._outage, self._stored_yields(chain.trade_date))

    def _stored_yields(self, day: date) -> Yields | None:
        """Only for an outage: what a file lacks must not depend on what is stored."""
        last = self._ledger.last_stored(day + timedelta(days=1)) if self._outage else None
        _, yields = (last and self._ledger.kept(last)) or (None, None)
        if yields and day - yields.quote_date <= _STORED_CURVE_AGE:
            return yields if last == day else replace(yields, source="stored")
        return None
