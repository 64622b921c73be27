from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jumpcal.engine import ArbitrageFreeSurface, Quotes
from jumpcal.engine.implied.surface import measures
from jumpcal.engine.implied.surface.fitting import fit_surface
from jumpcal.engine.implied.surface.month import term_figures
from jumpcal.engine.implied.surface.posterior import noisy_smiles
from jumpcal.engine.pricing.black import black_vega
from jumpcal.market.surface import quote_vols
from support.arbitrage import assert_no_arbitrage


def quotes(days=(21, 49, 91, 182, 364), strikes=25, level=0.2, spread=0.01, skew=0.12):
    """The spread is a share of the vol."""
    years, z = np.array(days)[:, None] / 365, np.linspace(-2.5, 1.5, strikes)
    strike, vol = np.exp(z * level * np.sqrt(years)), level * (1 - skew * z + 0.01 * z**2)
    half_spread = spread * vol * black_vega(vol, 1.0, strike, years)
    return Quotes.from_vols(1.0, strike, years, vol, half_spread=half_spread)


def missed(surface, quoted):
    gaps = quoted.prices_at(quote_vols(surface, quoted)) - quoted.price
    return np.flatnonzero(~(np.abs(gaps) <= quoted.half_spread))


@st.composite
def spoiled(draw):
    """From a clean chain to one whose vols, and those of whole expiries, are anything at all."""
    days = draw(st.sets(st.sampled_from([0.1, 1, 2, 7, 30, 30.27, 31, 91, 365, 1800]), min_size=1))
    clean = quotes(
        sorted(days),
        strikes=draw(st.sampled_from([1, 2, 5, 30])),
        level=draw(st.sampled_from([0.02, 0.2, 0.8])),
        spread=draw(st.sampled_from([np.nan, 0, 1e-4, 0.01, 0.5])),
        skew=draw(st.floats(-0.2, 0.2)),
    )
    random = np.random.default_rng(draw(st.integers(0, 999)))
    own, shared = (draw(st.sampled_from([0, 0.01, 0.1, 0.5])) for _ in range(2))
    by_expiry = random.normal(0, shared, len(days))[clean.maturity_index]
    return replace(clean, vol=clean.vol * np.exp(random.normal(by_expiry, own)))


@given(spoiled())
def test_no_quotes_give_an_arbitrage_and_storing_changes_nothing(quoted):
    surface = fit_surface(quoted)
    stored = ArbitrageFreeSurface.from_bytes(surface.to_bytes())
    assert_no_arbitrage(stored)
    assert np.array_equal(quote_vols(stored, quoted), quote_vols(surface, quoted))


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"days": [30]},
        {"days": [30], "strikes": 5},
        {"strikes": 1},
        {"days": [0.1, 0.4, 1, 30]},
        {"days": [7, 30, 91], "level": 4.9, "skew": 0},
        {"days": [7, 1800]},
    ],
    ids=str,
)
def test_sound_quotes_are_all_inside_their_spread(shape):
    surface = fit_surface(quoted := quotes(**shape))
    assert missed(surface, quoted).size == 0
    assert_no_arbitrage(surface)


def test_quotes_with_no_spread_are_matched_closely():
    quoted = quotes(strikes=7, spread=np.nan)
    vols = quote_vols(fit_surface(quoted), quoted)
    assert np.isnan(quoted.within_spread(vols))
    assert np.sqrt(np.mean((vols - quoted.vol) ** 2)) < 5e-4


@pytest.mark.parametrize("factor", [0.7, 1.1, 2])
@pytest.mark.parametrize("rows", [[60], [5, 40, 65, 118]])
def test_planted_butterflies_cost_just_those_quotes(rows, factor):
    clean = quotes()
    quoted = replace(clean, vol=clean.vol * np.where(np.isin(range(125), rows), factor, 1))
    assert missed(fit_surface(quoted), quoted).tolist() == rows


def test_an_expiry_out_of_order_costs_just_its_quotes_unless_it_has_its_own_underlying():
    clean = quotes(days=(28, 30, 32, 34, 36))
    quoted = replace(clean, vol=clean.vol * np.where(clean.maturity_index == 2, 0.8, 1))
    assert set(quoted.maturity_index[missed(fit_surface(quoted), quoted)]) == {2}
    unordered = fit_surface(quoted, is_ordered=False)
    assert missed(unordered, quoted).size == 0
    assert_no_arbitrage(unordered, is_ordered=False)


def test_a_flat_smile_has_the_measures_of_black_and_none_beyond_its_quotes():
    years = np.array([[0.06], [0.1]])
    strike = np.exp(np.linspace(-4, 4, 41) * 0.3 * np.sqrt(years))
    surface = fit_surface(quotes := Quotes.from_vols(1.0, strike, years, 0.3))
    smiles = noisy_smiles(quotes, quotes.atm_vols)
    deltas = np.array([-0.1, -0.5, 0.25])
    assert measures.atm_vol(surface, 0.08) == pytest.approx(0.3, abs=5e-4)
    assert measures.vols_by_delta(surface, 0.08, deltas) == pytest.approx(0.3, abs=2e-3)
    crash, far = (term_figures(surface, smiles, 0.08, x)["crash_probability"] for x in (0.1, 0.5))
    assert crash.value == pytest.approx(0.1152, rel=0.02) and far.value < 1e-4
    assert measures.skewness_and_kurtosis(surface, 0.08) == pytest.approx((0, 0), abs=0.15)
    for beyond in (0.04, 0.12):
        assert np.isnan(measures.atm_vol(surface, beyond))
        assert np.isnan(measures.vols_by_delta(surface, beyond, deltas)).all()


def test_the_first_stored_format_keeps_opening_and_a_later_one_is_refused():
    content = bytes.fromhex(
        "01000000000000d03fd812f241cf66a53fc58f31772d219f3fec1f5c410a21e8f8babfcc463c793f66b83fff"
        "6d006afe65fa61f15ddf59c1558e51394db348e743bc3e21391033a12c1926eb1f981a6816261375107410d1"
        "13541a4b23702da93758414d4a8952185a666666666666d63f53cdd66c9d52a93fc8665609a16aa23fec1f5c"
        "410a21e8f8babfcc463c793f66b83f116d386959656e61fa5ce358b4546550eb4b3a474242f63c5037543110"
        "2ba12474204f1bea163a1320102910f713de1af023f82c2a37b7408a493252b459"
    )
    surface = ArbitrageFreeSurface.from_bytes(content)
    vols = [surface.vols(np.array([-0.1, 0.05]), years) for years in (0.1, 0.25, 0.3, 1)]
    expected = [0.22514, 0.193489, 0.218935, 0.193123, 0.219577, 0.193314, 0.203715, 0.200703]
    assert np.ravel(vols) == pytest.approx(expected, abs=1e-6)
    assert surface.to_bytes() == content
    with pytest.raises(ValueError, match="newer jumpcal"):
        ArbitrageFreeSurface.from_bytes(b"\x02" + content[1:])
