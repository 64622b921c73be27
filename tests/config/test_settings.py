import re

import pytest

from jumpcal.config.errors import JumpcalError
from jumpcal.config.settings import Settings, load_settings, profile_warning, shipped_profiles
from jumpcal.market.fitting.options import check_models
from support.data import ROOT

FILE = """
# Réglages
min_days = 10
max_days = 400
models = ["bates", "merton"]

[bounds]
jump_rate = [0.01, 2]

[profiles.short]
max_days = 90

[instruments.abc]
exercise = "american"
"""


@pytest.fixture
def settings_file(tmp_path):
    path = tmp_path / "jumpcal.toml"
    path.write_text(FILE, "utf-8")
    return path


def test_the_defaults_are_those_of_the_contract():
    settings = load_settings()
    assert settings.models == ("bates", "merton", "heston")
    assert (settings.min_days, settings.max_days, settings.min_delta) == (7, 730, 0.01)
    assert (settings.objective, settings.stability, settings.profile) == ("iv", 0.3, "default")


def test_flags_beat_the_environment_which_beats_a_profile_which_beats_the_file(
    settings_file, monkeypatch
):
    assert load_settings().max_days == 400
    assert load_settings("short").max_days == 90
    monkeypatch.setenv("JUMPCAL_MAX_DAYS", "60")
    assert load_settings("short").max_days == 60
    settings = load_settings("short", ["max_days=30"])
    assert (settings.min_days, settings.max_days) == (10, 30)


def test_tables_merge_across_sources(settings_file, monkeypatch):
    monkeypatch.setenv("JUMPCAL_FIXED__KAPPA", "2")
    settings = load_settings(None, ["bounds.bates.rho=-0.9,0", "instruments.abc.calendar=XTSE"])
    assert settings.bounds == {"jump_rate": (0.01, 2), "bates.rho": (-0.9, 0)}
    assert settings.fixed == {"kappa": 2}
    facts = settings.instrument("ABC")
    assert (facts.exercise, facts.calendar) == ("american", "XTSE")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_saved_by_any_editor_reads_the_same(settings_file, encoding, newline):
    clean = load_settings()
    settings_file.write_bytes(FILE.replace("\n", newline).encode(encoding))
    assert load_settings() == clean


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("min_day=3", "Did you mean 'min_days'"),
        ("endpoints.cbo=x", "Did you mean 'cboe'"),
        ("min_days", "--set takes key=value"),
        ("min_days=soon", "Setting min_days = 'soon'"),
        ("stability=nan", "Setting stability"),
        ("min_days=800", "min_days .800. is above max_days"),
        ("objective=vega", "'iv', 'spread', 'price' or 'relative'"),
        ("bounds.rho=0,-1", "must be lower,upper"),
        ("models=bate", "Unknown model 'bate'. Did you mean 'bates'"),
        ("fixed.kapa=1", "Did you mean 'kappa'"),
        ("bounds.rho=-2,0", "rho of bates must stay from -1 to 1"),
        ("pricer=series", "Add --models merton"),
    ],
)
def test_a_mistake_names_its_cause(assignment, message):
    with pytest.raises(JumpcalError, match=message):
        check_models(load_settings(None, [assignment]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[profiles.other]\nstabilty = 0", "jumpcal.toml: Unknown setting 'stabilty'"),
        ("min_days = ", "not valid TOML"),
        ("profiles = 3", "write each profile as a table"),
    ],
)
def test_a_mistake_in_the_file_names_the_file(settings_file, text, message):
    settings_file.write_text(text)
    with pytest.raises(JumpcalError, match=message):
        load_settings()


def test_a_mistyped_variable_is_refused_and_a_foreign_one_ignored(monkeypatch):
    monkeypatch.setenv("JUMPCAL_SERVICE_HOST", "10.0.0.1")
    assert load_settings() == Settings()
    monkeypatch.setenv("JUMPCAL_STABILTY", "0")
    with pytest.raises(JumpcalError, match=r"JUMPCAL_STABILTY.*'stability'"):
        load_settings()


def test_a_bad_webhook_address_is_not_repeated():
    with pytest.raises(JumpcalError, match="must start with http") as caught:
        load_settings(None, ["webhook_url=hooks.example/secret"])
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("name", shipped_profiles())
def test_each_shipped_profile_is_valid(name):
    settings = load_settings(name)
    check_models(settings)
    assert settings.as_profile() != Settings().as_profile()


def test_a_near_miss_of_a_profile_draws_a_warning():
    assert "'yin-2020'" in profile_warning("yin2020")
    assert profile_warning("my-own") is None


def test_the_manual_names_every_setting():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert [
        name for name in Settings.model_fields if not re.search(rf"`(--set )?{name}\b", manual)
    ] == []


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("max_days =\N{NO-BREAK SPACE}365", "no-break space"),
        ("side = \u201ccalls\u201d", "left double quotation mark"),
    ],
)
def test_a_character_pasted_from_a_page_is_named(settings_file, line, named):
    settings_file.write_text(f"min_days = 10\n{line}\n", "utf-8")
    with pytest.raises(JumpcalError, match=f"line 2.*Retype the {named} there"):
        load_settings()
