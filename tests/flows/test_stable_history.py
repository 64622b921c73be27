"""Parameters move only when the market does: the stored history of a simulated grid of vols."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from jumpcal.analysis import history
from jumpcal.analysis.simulation import CALM, CRISIS
from jumpcal.config.calendars import sessions
from support.commands import jumpcal
from support.models import near_the_money

DAYS, CRASH = sessions("XNYS", date(2024, 1, 2), date(2024, 2, 6)), 20


def grid(number, day):
    truth = replace(CALM, v0=CALM.v0 * (1 + 0.1 * np.sin(number))) if number < CRASH else CRISIS
    quotes = near_the_money(truth, number)
    expiry = [day + timedelta(round(365 * years)) for years in quotes.years]
    columns = {"expiry": expiry, "strike": quotes.strike, "iv": quotes.vol, "forward": 100}
    return pd.DataFrame({"trade_date": day, "symbol": "SIM", **columns})


def test_jumps_stand_still_on_quiet_days_and_move_on_the_day_of_a_crash(pipeline):
    pd.concat(grid(*each) for each in enumerate(DAYS)).to_csv("grid.csv", index=False)
    fill = "backfill", "SIM", "--source", "grid.csv", "--models", "bates"
    assert jumpcal(*fill).code == 0
    assert jumpcal(*fill, "--profile", "free", "--set", "stability=0").code == 0
    kept, free = history("SIM"), history("SIM", profile="free")
    assert len(kept) == len(free) == len(DAYS)

    # A flip and the limit on the error are those of docs/trust.md.
    steps, leaps = (np.log(days.jump_rate[:CRASH]).diff().abs() for days in (kept, free))
    assert steps.max() < np.log(2) < leaps.max()
    assert kept.jump_share[:CRASH].diff().abs().max() < 0.15
    assert (kept.iv_rmse / free.iv_rmse).mean() < 1.05

    ratio = kept.crash_probability / free.crash_probability
    assert kept.crash_probability.iloc[CRASH] > 4 * kept.crash_probability.iloc[CRASH - 1]
    assert abs(ratio.iloc[CRASH] - 1) < 0.05
