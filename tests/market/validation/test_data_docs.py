import re
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

from jumpcal.db.read.checks import read_checks
from support.commands import jumpcal
from support.records import simulated_day, store_day
from support.screening import DAY, chain, changed, prepared

NEXT_DAY = DAY + timedelta(1)


@pytest.fixture
def stored(database):
    """The checks of a good day, and of a rejected one after it."""
    markets = prepared(chain()), prepared(changed(chain(), bid=0.0, ask=0.0))
    for day, market in zip((DAY, NEXT_DAY), markets, strict=True):
        store_day(database, simulated_day(day, checks=market.checks))
    return [market.checks for market in markets]


def pages():
    return {page.stem: page.read_text("utf-8") for page in Path("site").glob("val*/**/*.html")}


def test_checks_are_read_back_as_they_were_made(database, stored):
    assert [day.checks for day in read_checks(database, "SIM", "default")] == stored
    (latest,) = read_checks(database, "SIM", "default", max_days=1)
    assert latest.trade_date == NEXT_DAY


def test_the_site_has_a_page_for_each_day_with_its_verdict(stored):
    finished = jumpcal("data-docs", "sim", "-o", "site")
    assert (finished.code, finished.out.strip()) == (0, str(Path("site/index.html").resolve()))
    good, bad = (pages()[str(day)] for day in (DAY, NEXT_DAY))
    verdicts = [re.findall(r"\b(Succeeded|Failed)\b(?! Only)", page)[0] for page in (good, bad)]
    assert verdicts == ["Succeeded", "Failed"]
    assert all(check.expectation in good for check in stored[0])
    assert "250 unexpected values found" in bad

    assert jumpcal("data-docs", "SIM", "--from", NEXT_DAY, "-o", "site").code == 0
    assert list(pages()) == [str(NEXT_DAY)]


def test_the_site_is_read_with_no_network(stored, browser):
    index, noise = Path(jumpcal("data-docs", "SIM", "-o", "site").out.strip()).as_uri(), []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda sent: sent.url.startswith("file:") or noise.append(sent.url))
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", noise.append)
        page.goto(index)
        expect(page.locator("tbody tr")).to_contain_text(["Failed", "Success"])
        page.get_by_role("link", name=str(NEXT_DAY)).click()
        expect(page.get_by_text("250 unexpected values found").first).to_be_visible()
        passed = page.locator("td .fa-check-circle:visible")
        assert passed.count()
        page.check("#failed-only")
        expect(passed).to_have_count(0)
        expect(page.get_by_text("250 unexpected values found").first).to_be_visible()
        page.get_by_role("link", name="All days").click()
        expect(page).to_have_url(index)
    assert noise == []


@pytest.mark.parametrize(
    "profile",
    ["desk/eu", "../../up", '"><b id=mine>x</b></title>', "a.b $c {{ d }} 台", "x" * 300],
    ids=["slash", "parent", "markup", "signs", "long"],
)
def test_a_profiles_name_is_text_in_the_pages_and_no_part_of_a_path(database, browser, profile):
    store_day(database, simulated_day(DAY, profile=profile, checks=prepared(chain()).checks))
    finished = jumpcal("data-docs", "SIM", "--profile", profile, "-o", "site")
    assert finished.code == 0 and "Traceback" not in finished.err
    written = {path.as_posix() for path in Path().rglob("*.html")}
    assert written == {"site/index.html", f"site/validations/{DAY}.html"}
    with browser.new_page() as page:
        for path in written:
            page.goto(Path(path).resolve().as_uri())
            assert page.title().startswith(f"SIM, profile {profile}")
            assert page.inner_text("h1") == page.title()
            assert not page.locator("#mine").count()


def test_a_row_that_cannot_be_rendered_fails_the_command_and_keeps_the_site(database, stored):
    assert jumpcal("data-docs", "SIM", "-o", "site").code == 0
    before = pages()
    check = next(check for check in stored[1] if check.unexpected_count)
    damaged = replace(check, detail=check.detail | {"result": {"unexpected_count": 3}})
    store_day(database, simulated_day(NEXT_DAY + timedelta(1), checks=(damaged,)))
    finished = jumpcal("data-docs", "SIM", "-o", "site")
    assert finished.code == 1 and "cannot be rendered" in finished.err
    assert "Traceback" not in finished.err
    assert pages() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["SPX", "-o", "site"], "Stored symbols: SIM"),
        (["SIM", "--to", date(2020, 1, 1), "-o", "site"], f"runs from {DAY} to {NEXT_DAY}"),
        (["SIM", "-o", "."], "holds other files"),
        (["SIM", "-o", "index.html"], "Cannot write to index.html"),
    ],
)
def test_a_mistake_is_named_and_overwrites_nothing(stored, arguments, words):
    Path("index.html").write_text("mine")
    finished = jumpcal("data-docs", *arguments)
    assert finished.code == 2 and words in finished.err
    assert Path("index.html").read_text() == "mine"
