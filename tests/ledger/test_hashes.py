"""The digests are stored, so these values must never change."""

from datetime import date

import numpy as np
import pandas as pd

from jumpcal.config.instruments import Instrument
from jumpcal.config.profile import Profile
from jumpcal.feeds.chain import QUOTE_COLUMNS, Chain
from jumpcal.ledger import hashes

AWKWARD = pd.DataFrame(dict.fromkeys(QUOTE_COLUMNS, (1, 0, 1))).assign(
    problem=["", "a strike of «½» is no number, by a long way", ""],
    root=["SPXW", None, "12345678"],
    expiry=["2024-03-15", None, "1969-01-01"],
    is_call=[True, None, False],
    bid=[np.nan, -np.nan, np.inf],
    ask=[0.0, -0.0, 1e-310],
)
CHAIN = Chain("SIM", date(2024, 1, 2), AWKWARD.astype(QUOTE_COLUMNS), "file")
EMPTY = Chain("SIM", date(2024, 1, 2), pd.DataFrame(), "file", fault="cut off")


def test_the_first_hash_is_what_the_first_release_gave():
    assert hashes.first_input_hash(CHAIN, None).startswith("5abf77b1baf38562")
    assert hashes.first_input_hash(EMPTY, None).startswith("8cc1bdc84350b42d")


def test_the_hashes_of_today():
    assert hashes.input_hash(CHAIN, None).startswith("2:7dabceac272984")
    assert hashes.settings_hash(Profile(drop_outliers=False), Instrument()).startswith(
        "cdb23473c04da47c"
    )


def test_every_column_and_fact_is_hashed_or_left_out_on_purpose():
    assert set(QUOTE_COLUMNS) - set(hashes._COLUMNS) == {"line"}
    unhashed = {"quotes", "source", "notes", "conflict", "stated", "is_calendar_guessed"}
    unhashed |= {"quoted_at"}
    assert set(vars(CHAIN)) - {*hashes._FACTS, "dividends"} == unhashed


def test_a_new_setting_at_its_default_changes_no_hash():
    class Later(Profile):
        novelty: int = 1

    old, new, used = (
        hashes.settings_hash(profile, Instrument())
        for profile in (Profile(), Later(), Later(novelty=2))
    )
    assert old == new != used
