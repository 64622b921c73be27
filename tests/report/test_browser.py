"""The report in real Chromium. No test may leave a console message or a request behind."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from jumpcal.db.admin.prune import prune
from jumpcal.report import write_report
from support.histories import (
    DAYS,
    EVENT,
    crisis,
    doubted,
    priced_day,
    stock_days,
    store_alerts,
    store_all,
    unfitted,
    with_measures,
)
from support.records import bad_day

MARKUP = '</script><img src="x" onerror="console.log(1)"><b>bold</b>'


@pytest.fixture
def open_report(browser, database):
    contexts, noise = [], []

    def open_page(width=1280, **choices):
        address = write_report("SIM", "report.html", **choices).as_uri()
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, offline=True))
        page = contexts[-1].new_page()
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", noise.append)
        page.on("request", lambda sent: sent.url == address or noise.append(sent.url))
        page.goto(address, timeout=120_000)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert noise == []


def chart(page, name):
    return page.locator(f"[data-chart={name}]:visible").first


def plotted(page, name, trace):
    traces = chart(page, name).evaluate("element => element.data")
    [values] = [each["y"] for each in traces if each.get("name") == trace]
    return [value for value in values if value is not None]


def test_choosing_a_day_or_a_model_changes_the_charts(database, open_report):
    days = store_all(database, [*crisis()[18:21], doubted(crisis()[21])])
    store_alerts(database, EVENT, "vol rose")
    page = open_report(event=EVENT)
    vols = [100 * day.surface.measures.atm_vol_30d for day in days]
    assert plotted(page, "marketVol", "At the money") == pytest.approx(vols, rel=1e-3)
    assert plotted(page, "marketVol", "Alert") == pytest.approx([vols[2]], rel=1e-3)
    crashes = [100 * day.surface.measures.crash_probability for day in days]
    assert plotted(page, "crash", "Market") == pytest.approx(crashes, rel=1e-3)
    assert len(plotted(page, "jumpShare", "Regime switch")) == 1
    assert len(plotted(page, "smile", "Surface")) == 9

    def shows(day):
        np.testing.assert_allclose(
            plotted(page, "smile", "Market"), 100 * day.fitted.market_iv[:9], atol=0.006
        )

    shows(days[-1])
    page.select_option("#chosen-day", str(DAYS[18]))
    shows(days[0])
    page.click("#later")
    shows(days[1])
    page.check("#less-market")
    assert plotted(page, "smile", "Bates") == [0] * 9

    page.select_option("#model", "heston")
    expect(page.locator("#models .lead:visible")).to_contain_text("Heston fits")
    expected = [100 * day.fits[1].risk.total_vol for day in days]
    assert plotted(page, "vols", "Total") == pytest.approx(expected, rel=1e-3)
    expect(page.locator("[data-chart=jumpShare]")).to_be_hidden()
    page.select_option("#model", "sabr")
    assert plotted(page, "parameter", "alpha") == pytest.approx(
        [day.fits[3].parameters[0].value for day in days], rel=1e-3
    )
    page.select_option("#model", "bates")
    expect(chart(page, "jumpShare")).to_be_visible()


def test_an_error_is_a_band_and_a_line_bridges_a_stale_day(database, open_report):
    days = [with_measures(day, atm_vol_30d=0.2, atm_vol_30d_error=0.01) for day in stock_days()]
    store_all(database, days)
    page = open_report()
    assert plotted(page, "marketVol", "At the money, band") == pytest.approx([22] * 4 + [18] * 4)
    assert len(plotted(page, "marketVol", "Stale")) == 1
    [spot, *_] = chart(page, "spot").evaluate("element => element.data")
    assert spot["y"] == [800, 808, 816, 800, None]
    expect(chart(page, "spot")).to_contain_text("5-for-1 split")


def test_a_drag_zooms_every_history_and_a_click_chooses_a_day(database, open_report):
    store_all(database, crisis()[:4])
    page = open_report()
    span = "element => Date.parse(element.layout.xaxis.range[1].slice(0, 10))"
    whole = chart(page, "rows").evaluate(span)
    plot = chart(page, "spot").locator(".nsewdrag")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    x, y = box["x"] + box["width"] / 8, box["y"] + box["height"] / 2

    page.mouse.click(x, y)
    expect(page.locator("#chosen-day")).to_have_value(str(DAYS[0]), timeout=30_000)
    page.mouse.down()
    page.mouse.move(x + box["width"] / 3, y, steps=3)
    page.mouse.up()
    rows = chart(page, "rows").element_handle()
    page.wait_for_function(f"rows => ({span})(rows) < {whole}", arg=rows)
    chart(page, "spot").evaluate("element => element.emit('plotly_doubleclick')")
    assert rows.evaluate(span) == whole


def test_it_fits_a_phone_and_text_from_files_stays_text(database, open_report):
    day = priced_day(tenors=(7, 14, 30, 60, 91, 182, 365))
    day = replace(day, notes=(MARKUP,), rejected=day.rejected.assign(reason=MARKUP))
    day = replace(day, curve=replace(day.curve, source=MARKUP))
    store_all(database, [day, bad_day(DAYS[1], reason=MARKUP, source="<i>" + "long" * 40)])
    store_alerts(database, DAYS[0], MARKUP)
    page = open_report(width=360)

    assert page.locator("img, b, i").count() == 0
    expect(page.locator("#notes")).to_have_text(MARKUP)
    expect(page.locator("#quality td.long").last).to_have_text(MARKUP)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#smiles .chart").count() == 6
    page.check("#every-expiry")
    assert page.locator("#smiles .chart").count() == 7


@pytest.mark.parametrize("count", [1, 4])
def test_a_symbol_with_one_expiry_and_no_fit_has_its_market_and_smiles(
    database, open_report, count
):
    days = store_all(database, [unfitted(priced_day(day, tenors=(30,))) for day in DAYS[:count]])
    page = open_report(event=DAYS[2])
    expect(page.locator("header")).to_contain_text("No model has a fit")
    expect(page.locator("#quality")).to_contain_text("too few quotes")
    expect(page.locator("#model")).to_be_hidden()
    surface = 100 * days[-1].surface.surface_iv
    np.testing.assert_allclose(plotted(page, "smile", "Surface"), surface, atol=0.006)
    if count > 1:
        expect(page.locator("#event table").first).to_contain_text("atm_vol_30d")
        chart(page, "spot").evaluate("element => element.emit('plotly_doubleclick')")
        assert len(plotted(page, "marketVol", "At the money")) == count


def test_a_single_day_of_vols_opens_with_its_quotes_and_without(database, open_report):
    day = priced_day(tenors=(30,))
    vols_only = day.fitted.assign(bid=np.nan, ask=np.nan)
    store_all(database, [replace(day, fitted=vols_only, spot=np.nan, curve=None)])
    page = open_report()
    charts = page.locator(".chart.js-plotly-plot").evaluate_all(
        "elements => elements.map(element => element.dataset.chart)"
    )
    assert charts == ["smileShape", "smile", "residuals", "density", "rates", "forwards"]
    expect(page.locator("#smile-legend")).not_to_contain_text("Bid")

    prune(database, DAYS[1])
    expect(open_report().locator("#coverage")).to_contain_text("No day carries smiles")
