"""What a run was asked to do for one symbol, and the defaults for what it was not told."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from ...config.errors import JumpcalError, SourceError
from ...config.instruments import Instrument
from ...config.logs import redacted
from ...config.recorded import Recorded
from ...config.settings import Settings
from ...feeds.closes import CloseRows
from ...feeds.dividends import DividendFile
from ...feeds.earnings import EarningsRows
from ...feeds.live import SOURCES
from ...feeds.rates.source import Rates, rates_name
from ...feeds.universe import Excerpt
from ..records import Run

KEPT = "stored"
"""The source that replays the kept input."""


@dataclass(frozen=True)
class Supplied:
    """A symbol's input, from a run that read the sources once for all of its symbols.

    What is None is left to the symbol's own job to read, if the request names it.
    """

    excerpt: Excerpt | None = None
    rates: Rates | SourceError | None = None
    dividends: DividendFile | None = None
    closes: CloseRows = field(default_factory=CloseRows)
    earnings: EarningsRows = field(default_factory=EarningsRows)
    usual_settings: Settings | None = None
    """The profile's settings without the run's overrides, with which a replay compares its own."""


@dataclass(frozen=True)
class Request:
    """The flows' parameters, and the settings that they name."""

    settings: Settings
    symbol: str = ""
    source: str | None = None
    rates: str | None = None
    start: date | None = None
    end: date | None = None
    day: date | None = None
    force: bool = False
    moment: datetime | None = None
    """When a daily run was due. Unless it names a `day`, it is for the last session by then."""
    is_scheduled: bool = False
    supplied: Supplied = Supplied()
    from_profile: str | None = None
    """Whose kept input is replayed."""
    dividends: str | None = None
    overrides: Sequence[str] = ()
    """The `key=value` that `settings` were loaded with."""
    all_symbols: bool = False
    run: Run | None = None
    """The run's row in the ledger, once it has begun. A dry run has none."""
    is_locked: bool = False
    closes: str | None = None
    earnings: str | None = None

    def command(self, symbols: Sequence[str]) -> str:
        """The command line that makes this request, less any secret, for `run_history`."""
        flags = {"date": self.day, "source": self.source, "rates": self.rates}
        flags |= {"dividends": self.dividends, "closes": self.closes, "earnings": self.earnings}
        flags |= {"from": self.start, "to": self.end}
        flags |= {"from-profile": self.from_profile, "profile": self.settings.profile}
        words = ["jumpcal", "run" if self.moment else "backfill", *symbols]
        words += ["--all"] * self.all_symbols + ["--force"] * self.force
        for flag, value in (*flags.items(), *(("set", each) for each in self.overrides)):
            words += [f"--{flag}", redacted(str(value))] if value else []
        return shlex.join(words)

    @property
    def recorded(self) -> Recorded:
        """The settings to store with each day."""
        return Recorded(self.settings.as_profile(), self.instrument)

    @property
    def instrument(self) -> Instrument:
        return self.settings.instrument(self.symbol)

    @property
    def source_name(self) -> str:
        """The source given, else the symbol's own."""
        if name := self.source or self.instrument.source:
            return name
        if self.instrument.calendar == "XNYS":
            return "cboe"
        raise JumpcalError(
            f"{self.symbol} has no live source. Give --source FILE, or set "
            f"instruments.{self.symbol}.source."
        )

    @property
    def rates_name(self) -> str | None:
        """A run on files stays off the network unless it is told otherwise."""
        is_live = not self.rates and (not self.source or self.source.lower() in SOURCES)
        return rates_name(self.rates, self.source_name if is_live else None, self.instrument)


def check_all_symbols(named: Sequence[str] | None, source: str | None) -> None:
    """Refuse what cannot go with a run of every symbol."""
    if named:
        raise JumpcalError("Name symbols or give --all, not both.")
    if not source or source.lower() in SOURCES:
        raise JumpcalError(
            "--all takes its symbols from files. Give --source FILE, or --source stored to replay."
        )
