"""A day's steps, as every caller takes them."""

import pickle

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from jumpcal.config.instruments import Instrument
from jumpcal.config.logs import log_file
from jumpcal.config.profile import Profile
from jumpcal.market import build
from jumpcal.market.build import add_surface, build_market
from support.screening import RATES, chain, only


def built(pulled=None, **options):
    return build_market(pulled or chain(), None, RATES, Profile(), Instrument(), **options)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info()}


def test_a_surface_that_is_added_later_or_elsewhere_is_the_same():
    whole, bare = built(), built(with_surface=False)
    assert bare.surface is None
    assert whole.surface.measures.atm_vol_30d == pytest.approx(0.2, abs=0.003)
    later = pickle.loads(pickle.dumps(add_surface(pickle.loads(pickle.dumps(bare)), Instrument())))
    assert later.surface.content == whole.surface.content
    assert later.fitted.equals(whole.fitted)


def test_a_rejected_day_has_no_forwards_and_no_surface():
    market = built(only(chain(), "line < 4"))
    assert market.rejection
    assert (market.forwards, market.surface, len(market.rejected)) == ((), None, 2)


@pytest.mark.parametrize(
    ("error", "reason"),
    [(ValueError("no solution"), "no solution"), (KeyError("x"), "Unexpected KeyError")],
)
def test_a_fault_in_the_surface_leaves_the_quotes_and_the_vix(monkeypatch, error, reason):
    def broken(*_):
        raise error

    sound = built()
    monkeypatch.setattr(build, "surface_record", broken)
    market = built()
    assert market.surface.reason.startswith(reason)
    assert market.surface.measures.vix_30d == sound.market_vix > 0
    assert market.fitted.equals(sound.fitted)
    assert "The surface of SIM on 2024-03-04 failed" in log_file().read_text()


def test_stored_quotes_stand_in_until_the_day_is_rejected():
    market = built()
    stored = market.fitted[market.fitted.years > 0.1].reset_index(drop=True)
    amended = add_surface(market, Instrument(), stored)
    assert amended.fitted is stored
    assert len(amended.surface.surface_iv) == len(stored) < len(market.fitted)
    rejected = amended.rejecting("It is cut off.")
    assert (rejected.rejection, rejected.surface) == ("It is cut off.", None)
    assert (len(rejected.fitted), len(rejected.rejected)) == (0, len(chain().quotes))


def test_blas_has_one_thread_during_the_steps_and_its_own_number_afterwards(monkeypatch):
    def select(*arguments, select=build.select):
        seen.update(blas_threads())
        return select(*arguments)

    seen = set()
    monkeypatch.setattr(build, "select", select)
    with threadpool_limits(2):
        before = blas_threads()
        built()
        assert (seen, blas_threads()) == ({1}, before)
