"""Which moves alert, on simulated measures."""

from datetime import date

import numpy as np
import pytest

from jumpcal.config.calendars import sessions
from jumpcal.market.alerts.find import find_alerts
from jumpcal.market.alerts.records import DayMeasures

DAYS = sessions("XNYS", date(2021, 1, 4), date(2023, 12, 29))
VOL, TOTAL_VOL = (None, "atm_vol_30d"), ("bates", "total_vol")


def walk(count, size=0.04, seed=0):
    return 0.2 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, size, count)))


def alerts(series, days=DAYS):
    """Of the last day."""
    rows = zip(days, zip(*series.values(), strict=True), strict=False)
    readings = [DayMeasures(day, dict(zip(series, row, strict=True))) for day, row in rows]
    return find_alerts("SIM", "XNYS", readings)


def then(values, *factors):
    return np.append(values, values[-1] * np.cumprod(factors))


@pytest.mark.parametrize("count", [1, 15, 300])
def test_a_crash_alerts_however_short_the_history(count):
    vols = then(walk(count), 2)
    [alert] = alerts({VOL: vols})
    assert (alert.since, alert.value) == (DAYS[count - 1], vols[-1])
    assert alert.change == pytest.approx(vols[-2])
    assert f"vol rose from {vols[-2]:.1%} to {vols[-1]:.1%} in a day" in alert.text
    assert ("history is short" in alert.text) == (count < 300)


def test_noise_seldom_alerts_on_a_short_history_or_a_long_one():
    short = [alerts({VOL: walk(2 + seed % 20, 0.06, seed)}) for seed in range(200)]
    vols = walk(400)
    long = [alerts({VOL: vols[:end]}) for end in range(200, 400)]
    assert sum(map(bool, short)) <= 2 and sum(map(bool, long)) <= 4


def test_a_move_is_judged_by_its_own_past_and_one_crisis_does_not_hide_the_next():
    assert alerts({VOL: then(walk(200, 0.03), 1.3)})
    assert not alerts({VOL: then(walk(200, 0.12), 1.3)})
    assert alerts({VOL: then(then(walk(200, 0.03), 4, 0.25, *[1.01] * 9), 1.3)})


@pytest.mark.parametrize(("usual_error", "does_alert"), [(0.04, True), (0.001, False)])
def test_an_error_counts_only_where_it_is_larger_than_the_historys(usual_error, does_alert):
    """The usual move of 4% holds the usual error already."""
    vols, errors = then(walk(200), 1.32), [usual_error] * 199 + [0.04] * 2
    rows = zip(DAYS, vols, errors, strict=False)
    readings = [DayMeasures(day, {VOL: vol}, {VOL: vol * error}) for day, vol, error in rows]
    assert bool(find_alerts("SIM", "XNYS", readings)) == does_alert


def test_a_steady_climb_alerts_over_the_week_and_stops_when_it_does():
    vols = then(walk(200), *[1.09] * 5)
    [alert] = alerts({VOL: vols})
    assert alert.since == DAYS[199] and "in 5 sessions" in alert.text
    assert not alerts({VOL: then(vols, 1.0)})


def test_a_gap_is_no_move_but_a_holiday_is_no_gap():
    vols = then(walk(200), 1.3)
    assert not alerts({VOL: vols}, [*DAYS[:200], DAYS[206]])
    assert not alerts({VOL: then(walk(200), 9)}, [*DAYS[:200], DAYS[230]])
    end = DAYS.index(date(2022, 1, 18)) + 1
    assert "in a day" in alerts({VOL: vols}, DAYS[end - 201 : end])[0].text


def test_a_measure_that_was_missing_on_the_day_of_an_alert_does_not_tell_that_move_again():
    vols = then(walk(200), 2, 1)
    vols[-2] = np.nan
    readings = [
        DayMeasures(day, {VOL: vol}, has_alerts=day == DAYS[200])
        for day, vol in zip(DAYS, vols, strict=False)
    ]
    assert alerts({VOL: vols}) and not find_alerts("SIM", "XNYS", readings)


@pytest.mark.parametrize("missing", [np.nan, 0.0])
def test_a_missing_measure_is_passed_over(missing):
    vols = then(walk(200), 1, 2)
    vols[-2] = missing
    assert alerts({VOL: vols})[0].since == DAYS[199]
    assert not alerts({VOL: vols[:-1]})


def test_a_stale_mark_does_not_alert_on_its_first_tick():
    assert not alerts({VOL: then(np.full(250, 0.2), 1.05)})


def test_a_model_alerts_only_with_option_prices():
    calm, up, down = (then(walk(200), factor) for factor in (1, 2, 0.5))
    assert not alerts({VOL: calm, TOTAL_VOL: up})
    assert [a.model for a in alerts({VOL: down, TOTAL_VOL: up})] == [None]
    assert [a.model for a in alerts({(None, "spot"): down, TOTAL_VOL: up})] == [None]
    assert [a.series for a in alerts({VOL: up, TOTAL_VOL: up})] == [VOL, TOTAL_VOL]


def test_a_rebound_must_be_larger_than_a_sell_off():
    assert alerts({VOL: then(walk(200), 1.3)})
    assert not alerts({VOL: then(walk(200), 1 / 1.3)})


def test_the_vix_stands_in_where_no_expiry_gives_a_thirty_day_vol():
    vix, up = (None, "vix_30d"), then(walk(200), 2)
    assert [a.series for a in alerts({VOL: up, vix: up})] == [VOL]
    assert [a.series for a in alerts({VOL: up * np.nan, vix: up})] == [vix]
