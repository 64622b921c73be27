"""Stored days made up from a spot, a term structure and a ladder, and their contexts."""

from datetime import date

import numpy as np

from jumpcal.config.calendars import sessions
from jumpcal.market.context.find import judged_day
from jumpcal.market.context.records import Given, KnownDay
from jumpcal.market.records import TermStructure

DAYS = sessions("XNYS", date(2024, 3, 18), date(2024, 6, 28))
EXPIRIES = [date(2024, 4, 19), date(2024, 5, 17), date(2024, 6, 21), date(2024, 7, 19)]
LADDER = np.arange(60.0, 145, 5)


def day(number, spot=100.0, vol=0.4, ladder=LADDER, event=None, move=0.0, error=0.002, **more):
    """`vol` may be a function of the years. An `event` is after the close of that day's number."""
    when = DAYS[number]
    expiries = [each for each in more.pop("expiries", EXPIRIES) if each > when]
    years = np.array([(each - when).days / 365 for each in expiries])
    holds = [event is not None and when <= DAYS[event] < each for each in expiries]
    total = (vol(years) if callable(vol) else vol) ** 2 * years + move**2 * np.array(holds)
    vols = np.sqrt(total / years)
    month = np.clip(30 / 365, years[0], years[-1])
    figures = {"spot": spot, "atm_vol_30d": float(np.sqrt(np.interp(month, years, total) / month))}
    figures["atm_vol_30d_error"] = error
    terms = TermStructure(expiries, years.tolist(), vols.tolist(), [error] * years.size)
    values = {(None, name): x for name, x in figures.items()}
    return KnownDay(when, "XNYS", values, True, terms=terms, ladder=list(ladder), **more)


def judged(days, has_earnings=True, **files):
    done = []
    for each in days:
        given = Given().updated(Given(**files), each.trade_date)
        done.append(judged_day("ABC", [*done, each], given, has_earnings))
    return done
