"""The words in which the last day's market is set against the earlier ones."""

import numpy as np
import pandas as pd
import pytest

from jumpcal.report.headline import headline

COLUMNS = """
    spot atm_vol_30d market_vix atm_vol_90d atm_vol_1y put_skew inversion_90d inversion_1y
    crash_probability put_slope ex_earnings_vol_30d atm_vol_30d_error ex_earnings_vol_30d_error
    put_skew_error quoted_spot split_ratio
"""


def top(is_stale=False, **values):
    without = {"ex_earnings_vol_30d": values.get("atm_vol_30d", np.nan)}
    without["ex_earnings_vol_30d_error"] = values.get("atm_vol_30d_error", np.nan)
    market = pd.DataFrame(without | values).reindex(columns=COLUMNS.split())
    market["is_stale"] = is_stale
    return headline(market.set_axis(pd.date_range(end="2024-01-31", periods=len(market))))


@pytest.mark.parametrize(
    ("earlier", "words", "rank"),
    [
        ([0.1] * 19, "", None),
        ([0.1] * 19 + [np.nan], "", None),
        ([0.1] * 15 + [0.3] * 5, ", higher than on 15 of 20 earlier days", 0.75),
        ([0.3] * 20, ", the lowest in 21 days", 0),
        ([0.2] * 20, ", the same as on all 20 earlier days", 0.5),
        ([0.1] * 999 + [0.3], ", higher than on 99% of 1,000 earlier days", 0.999),
        ([0.1] * 30 + [0.3] * 70, ", lower than on 70% of 100 earlier days", 0.3),
    ],
)
def test_a_rank_claims_no_more_than_the_history_holds(earlier, words, rank):
    found = top(atm_vol_30d=[*earlier, 0.2])
    assert found.title == f"On 31 January 2024, 30-day vol is 20.0%{words}."
    assert found.tiles[0].rank == (None if rank is None else (rank, rank))


def test_a_figure_that_the_last_day_lacks_is_never_taken_from_an_earlier_one():
    found = top(atm_vol_30d=[0.2, np.nan], atm_vol_90d=[np.nan, 0.3], put_skew=[0.05, np.nan])
    assert (found.title, found.lead) == ("On 31 January 2024, 90-day vol is 30.0%.", "")
    assert [tile.value for tile in found.tiles] == ["30.0", *"\N{EN DASH}" * 3]
    assert not any(found.tiles[0].notes)


def test_dear_calls_and_a_rising_curve_are_called_so():
    lead = top(put_skew=[-0.02], inversion_1y=[-0.03]).lead
    assert lead == "Calls cost 2.0 vol points more than puts. The term structure slopes up."


@pytest.mark.parametrize(
    ("error", "words", "rank", "change"),
    [
        (0.001, "the highest in 21 days", (1, 1), "+1.0 points"),
        (
            0.01,
            "higher than on 15 to 20 of 20 earlier days",
            (0.75, 1),
            "No clear change",
        ),
        (0.05, "within its error of all 20 earlier days", (0, 1), "No clear change"),
    ],
)
def test_nothing_is_claimed_within_the_error(error, words, rank, change):
    found = top(atm_vol_30d=[0.1] * 15 + [0.19] * 5 + [0.2], atm_vol_30d_error=error)
    tile = found.tiles[0]
    assert found.title.endswith(f"20.0%, {words}.")
    assert (tile.rank, tile.notes[0], float(tile.error)) == (rank, change, 100 * error)


def test_an_earlier_days_error_counts_too():
    tile = top(atm_vol_30d=[0.15, 0.2], atm_vol_30d_error=[0.03, 0.001]).tiles[0]
    assert tile.notes[0] == "No clear change"
    lead = top(put_skew=[0.02], put_skew_error=[0.015]).lead
    assert lead == "Puts and calls cost the same vol, within the error."


def test_vol_is_ranked_without_earnings():
    found = top(atm_vol_30d=[0.3] * 20 + [0.5], ex_earnings_vol_30d=[0.3] * 20 + [0.25])
    assert found.title.endswith("is 50.0%. Without earnings it is 25.0%, the lowest in 21 days.")
    assert [tile.rank for tile in found.tiles[:2]] == [None, (0, 0)]
    after = top(atm_vol_30d=[0.5, 0.3], ex_earnings_vol_30d=[0.3, 0.3]).tiles
    assert [tile.notes[0] for tile in after[:2]] == ["\N{MINUS SIGN}20.0 points", "unchanged"]
    untold = top(atm_vol_30d=[0.3] * 20 + [0.5], ex_earnings_vol_30d=[0.3] * 20 + [np.nan])
    assert untold.title.endswith("30-day vol is 50.0%.")


def test_a_stale_day_is_in_no_rank_and_no_change():
    vols = [0.1] * 20 + [0.9, 0.2]
    found = top(atm_vol_30d=vols, is_stale=[vol == 0.9 for vol in vols])
    assert found.tiles[0].notes == ("+10.0 points", "The highest in 21 days")
    assert str(found.previous) == "2024-01-29"
    last = top(atm_vol_30d=[0.1, 0.2], is_stale=[False, True])
    assert (last.is_stale, last.previous, last.tiles[0].notes[0]) == (True, None, "")


def test_the_slope_stands_in_for_a_missing_risk_reversal():
    tile = top(put_skew=[0.04, np.nan], put_slope=[0.05, 0.06]).tiles[1]
    assert (tile.value, tile.meaning.startswith("slope at the money")) == ("+6.0", True)
