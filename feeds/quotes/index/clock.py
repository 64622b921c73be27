"""An exchange's time: which session a moment belongs to, and when that session's quotes end."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Self
from zoneinfo import ZoneInfo

from ....config import calendars
from ....config.instruments import CRYPTO, Instrument
from ....config.settings import Settings

_SATURDAY = 5


@dataclass(frozen=True)
class ExchangeClock:
    """`zone_name` is the zone of the times that name none, if it is not the exchange's."""

    facts: Instrument
    zone_name: str | None = None

    @classmethod
    def of(cls, settings: Settings, symbol: str, calendar: str | None = None) -> Self:
        """A symbol's clock. Give the `calendar` of its chains, which their layout may have told."""
        facts = settings.instrument(symbol)
        facts = facts.model_copy(update={"calendar": calendar}) if calendar else facts
        return cls(facts, settings.timezone)

    @property
    def zone(self) -> ZoneInfo:
        """The exchange's time zone."""
        return calendars.time_zone(self.facts.calendar)

    @property
    def never_closes(self) -> bool:
        """Whether trading goes on past the end of a session."""
        return self.facts.calendar == CRYPTO.calendar

    def local(self, moment: datetime) -> datetime:
        """`moment` in the exchange's zone."""
        if moment.tzinfo is None:
            own_zone = ZoneInfo(self.zone_name) if self.zone_name else self.zone
            moment = moment.replace(tzinfo=own_zone)
        return moment.astimezone(self.zone)

    def has_time(self, moment: datetime) -> bool:
        """Midnight, where it was written or at the exchange, stands for a bare date."""
        return time() not in (moment.time(), self.local(moment).time())

    def day(self, moment: datetime) -> date:
        """The exchange's date at `moment`."""
        return moment.date() if moment.time() == time() else self.local(moment).date()

    def session(self, moment: datetime, is_download: bool) -> date:
        """A download, and any time of a known zone, shows the session that opened last."""
        if self._may_trade_elsewhere(moment.date()):
            return moment.date()
        if self.has_time(moment) and (is_download or moment.tzinfo or self.zone_name):
            return calendars.last_opened_session(self.facts.calendar, self.local(moment))
        return self.day(moment)

    def _may_trade_elsewhere(self, day: date) -> bool:
        """Whether `day` is a weekday on which only a guessed calendar rests."""
        if not self.facts.is_calendar_guessed or day.weekday() >= _SATURDAY:
            return False
        return not calendars.is_session(self.facts.calendar, day)

    def open(self, day: date) -> datetime:
        """When the session of `day` starts."""
        return calendars.session_open(self.facts.calendar, day)

    def close(self, day: date) -> datetime:
        """When the closing quotes of `day` are taken."""
        close = calendars.session_close(self.facts.calendar, day)
        return min(close, self.at(day, self.facts.close)) if self.facts.close else close

    def at(self, day: date, when: time) -> datetime:
        """That time of `day` at the exchange."""
        return datetime.combine(day, when, self.zone)
