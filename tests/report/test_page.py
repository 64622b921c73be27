"""What a report says, and which days it has room for."""

import json
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import numpy as np
import pytest

from jumpcal.analysis import study
from jumpcal.config.errors import JumpcalError
from jumpcal.db.admin.backup import restore
from jumpcal.db.admin.prune import prune
from jumpcal.market.context.records import Earnings
from jumpcal.report import page, smiles, write_report
from support.histories import (
    DAYS,
    EVENT,
    crisis,
    doubted,
    in_context,
    stock_days,
    store_alerts,
    store_all,
    with_measures,
)
from support.records import bad_day


def written(**choices):
    return write_report("SIM", "out/report.html", **choices).read_text("utf-8")


def text_of(html):
    body = html[html.index("<main>") : html.index("</main>")]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def data_of(html, name):
    return json.loads(re.search(f'<script type="application/json" id="{name}">(.*)</', html)[1])


def test_the_market_comes_first_and_is_ranked_among_all_the_days_up_to_the_last(database):
    *_, calm, crash = store_all(database, crisis()[:22])[:21]
    text = text_of(written(start=DAYS[19], end=EVENT))
    was, now = (day.surface.measures for day in (calm, crash))
    assert (
        f"On 31 January 2024, 30-day vol is {now.atm_vol_30d:.1%}, the highest in 21 days." in text
    )
    assert f"{100 * (now.atm_vol_30d - was.atm_vol_30d):+.1f} points" in text
    assert f"Puts cost {-100 * now.risk_reversal_30d:.1f} vol points more than calls." in text
    assert "The term structure is inverted." in text
    assert f"a 10% fall in 30 days at {now.crash_probability:.1%}." in text
    assert "among the stored days from 2 January 2024" in text
    later = (
        "of the variance in jumps",
        "no gauge of fear",
        "Bates fits 36 quotes to 0.10 vol points",
    )
    assert sorted(later, key=text.index) == list(later)


def test_alerts_are_listed_newest_first_and_the_last_days_are_on_top(database):
    store_all(database, crisis()[:3])
    store_alerts(database, DAYS[0], "long ago")
    store_alerts(database, DAYS[1], "vol rose", "spot fell")
    html = written()
    assert "The last alert was on 3 January 2024" in text_of(html)
    assert "2024-01-03 Spot fell 1 more Vol rose 2024-01-02 Long ago" in text_of(html)
    assert data_of(html, "history")["alerts"] == [0, 1]
    assert "2 alerts on this day Spot fell Vol rose" in text_of(written(end=DAYS[1]))


def test_the_split_has_its_bands_and_says_what_it_does_not_know(database):
    first, second, third = crisis()[:3]
    *_, last = store_all(database, [first, doubted(second), doubted(third, is_identified=False)])
    html = written()
    text, risk = text_of(html), last.fits[0].risk
    assert "the quotes do not tell Bates's jumps from its diffusion" in text
    assert f"Band: {50 * risk.jump_share:.1f} to {150 * risk.jump_share:.1f}%" in text
    assert f"The market's: {last.surface.measures.crash_probability:.1%}" in text
    assert "Regime switch: this fit" in text
    bates, heston, _ = data_of(html, "history")["models"].values()
    assert (bates["switches"], bates["unidentified"], heston["switches"]) == ([1, 2], [2], [])
    assert bates["jump_share_low"][0] is None


def test_a_split_makes_no_step_and_a_stale_day_no_point(database):
    store_all(database, stock_days())
    html = written(end=DAYS[3])
    charts, text = data_of(html, "history"), text_of(html)
    assert charts["spot"] == [800, None, 808, 816]
    assert (charts["stale"], charts["market"]["atm_vol_30d"][1]) == ([1], None)
    assert "816.00 +0.99% Adjusted" in text and "5-for-1 split on 5 January" in text
    assert data_of(html, "details")[str(DAYS[0])]["spot"] == 4000
    assert data_of(written(end=DAYS[2]), "history")["spot"] == [4000, None, 4040]
    assert "3 January 2024 is stale" in text_of(written(end=DAYS[1]))


def test_earnings_are_shown_before_and_after(database):
    event = Earnings(DAYS[1], DAYS[2], "file", 0.16, 0.012)
    untold = replace(
        event, implied_move=None, implied_move_error=None, reason="No expiry after it."
    )
    past = replace(event, is_past=True, realized_move=0.031, vol_crush=0.25)
    days = zip(crisis(), (untold, event, past), strict=False)
    store_all(database, [in_context(day, earnings=(each,)) for day, each in days])
    assert "Not known. No expiry after it." in text_of(written(end=DAYS[0]))
    before = text_of(written(end=DAYS[1]))
    assert "a move of 16.0% into earnings by 4 January" in before and "16.0% ± 1.2" in before
    after = written()
    assert "4 January 2024 given 16.0% +3.1% 25.0" in text_of(after)
    assert "Coming after" not in text_of(after)
    assert data_of(after, "history")["market"]["implied_move"] == [None, 0.16, None]


def test_a_missing_figure_and_a_held_parameter_are_explained(database):
    first, day = crisis()[:2]
    v0, kappa, *others = day.fits[0].parameters
    fit = replace(day.fits[0], parameters=(v0, replace(kappa, is_held=True), *others))
    day = with_measures(replace(day, fits=(fit,)), crash_probability=np.nan)
    store_all(database, [first, replace(day, surface=replace(day.surface, why_missing="No put."))])
    text = text_of(written())
    assert text.count("No put.") == 2 and "No surface" not in text
    assert text.count("held, not fitted") == 1 and "kappa on 1 day." in text


def test_the_first_releases_days_say_how_they_get_their_surface(database):
    restore(database, Path(__file__).parents[1] / "released" / "v1" / "backup.zip")
    text = text_of(written(profile="tuned"))
    assert re.search(r"30-day vol is \d+\.\d%\. 30-day vol VIX of the chain", text)
    assert "jumpcal backfill SIM --source stored --profile tuned adds it" in text
    assert "stored without bands" in text
    assert not re.search(r"\b((?i:nan)|None)\b", text)  # the page's English has a "none"


def test_a_smile_has_the_stored_vols_between_its_european_bid_and_ask(database):
    day = crisis()[0]
    american = day.fitted.assign(bid=day.fitted.bid + 0.5, ask=day.fitted.ask + 0.5)
    store_all(database, [replace(day, fitted=american)])
    detail = data_of(written(), "details")[str(DAYS[0])]
    smile, quotes = detail["smiles"][0], day.fitted[:9]
    assert smile["strike"] == quotes.strike.tolist()
    np.testing.assert_allclose(smile["market_iv"], 1e4 * quotes.market_iv, atol=0.51)
    np.testing.assert_allclose(np.subtract(smile["market_iv"], smile["bid"]), 40, atol=1)
    np.testing.assert_allclose(np.subtract(smile["ask"], smile["market_iv"]), 40, atol=8)
    np.testing.assert_allclose(smile["surface_iv"], 1e4 * day.surface.surface_iv[:9], atol=0.51)
    np.testing.assert_allclose(smile["models"]["sabr"], 1e4 * day.fits[2].model_iv, atol=0.51)

    density, forward = detail["density"], day.forwards[1].forward
    assert density["models"].keys() == {"bates", "heston", "sabr"}
    for chances in (density["lognormal"], *density["models"].values()):
        mass = np.trapezoid(chances, density["strike"]) * 100 / forward
        assert mass == pytest.approx(1, abs=0.01)
    surface, truth = np.array([density["surface"], density["models"]["bates"]], float)
    assert np.isnan(surface[[0, -1]]).all()
    assert np.nanmax(abs(surface - truth)) < 0.2 * truth.max()


def test_the_last_days_smile_by_delta_stands_beside_that_of_a_week_before(database):
    days = store_all(database, [crisis()[at] for at in (0, 3, 5)])
    now, before = data_of(written(), "history")["shapes"]
    assert (now["title"], before["title"]) == ("9 January 2024", "2 January 2024")
    vols = dict(zip(now["smile"]["x"], now["smile"]["vol"], strict=True))
    expected = days[-1].surface.measures.risk_reversal_30d
    assert vols[75] - vols[25] == pytest.approx(expected, abs=2e-4)


def test_bad_and_missing_days_are_listed_with_their_reasons(database):
    last = bad_day(DAYS[3], reason="every quote is zero", source="/home/someone/chain.csv")
    store_all(database, [*crisis()[:2], last])
    html = written()
    text = text_of(html)
    assert "The last day, 5 January 2024, is rejected." in text
    assert "2024-01-05 rejected every quote is zero 2024-01-04 gap" in text
    assert "last from chain.csv" in text
    assert "someone" not in html
    assert data_of(html, "history")["models"]["bates"]["iv_rmse"] == [0.001, 0.001, None]


def test_the_last_day_and_the_event_keep_their_smiles_when_room_is_short(database, monkeypatch):
    store_all(database, crisis())
    monkeypatch.setattr(smiles, "MAX_DAYS", 14)
    html = written(event=EVENT)
    assert "14 of 40 days that carry smiles" in text_of(html)
    row = study("SIM", EVENT).changes.loc["market_atm_vol_30d"]
    shown = re.search(r"market_atm_vol_30d(?: \S+){3} (.+?) \+\S+ (< )?(\S+)", text_of(html))
    assert float(shown[1].strip("< ")) == pytest.approx(row.p_value, abs=0.001)
    assert float(shown[3]) == pytest.approx(row.event_day_p_value, abs=0.001)

    limit = len(html.encode()) - 30_000
    monkeypatch.setattr(page, "MAX_BYTES", limit)
    html = written(event=EVENT)
    assert len(html.encode()) <= limit
    assert {str(day) for day in (DAYS[19], EVENT, DAYS[-1])} < data_of(html, "details").keys()


def test_a_study_across_a_gap_is_cautioned_in_python_and_on_the_page(database):
    days = crisis()
    store_all(database, [*days[:3], *days[19:22]])
    (caution,) = (each for each in study("SIM", EVENT).cautions if "No day is stored" in each)
    assert f"between {DAYS[2]} and {DAYS[19]}" in caution
    assert caution in text_of(written(event=EVENT))


def test_pruned_days_and_an_event_outside_the_days_are_explained(database):
    store_all(database, crisis()[:2])
    prune(database, DAYS[2])
    text = text_of(written(event=EVENT))
    assert "No day carries smiles" in text
    assert "A study needs days on both sides of 2024-01-31" in text


def test_a_model_with_no_fit_among_the_days_is_left_out_and_said_so(database):
    first, second = crisis()[:2]
    skipped = replace(second.fits[0], status="skipped", reason="one expiry", parameters=())
    skipped = replace(skipped, risk=None, model_iv=None)
    store_all(database, [first, replace(second, fits=(skipped, *second.fits[1:]))])
    html = written(start=DAYS[1])
    assert list(data_of(html, "history")["models"]) == ["heston", "sabr"]
    assert "Bates 1 2024-01-03 skipped one expiry" in text_of(html)


def test_mistakes_are_named_and_write_nothing(database, tmp_path):
    store_all(database, crisis()[:1])
    (tmp_path / "taken").touch()
    for arguments, choices, message in (
        (("SPX", "report.html"), {}, "Stored symbols: SIM"),
        (("SIM", "report.html"), {"crisis": "covid-2020"}, "no stored day between those dates"),
        (("SIM", "."), {}, "is not a file"),
        (("SIM", "taken/report.html"), {}, "Cannot write"),
    ):
        with pytest.raises(JumpcalError, match=message):
            write_report(*arguments, **choices)
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
