from dataclasses import replace

import numpy as np
import pytest

from jumpcal.engine import Sabr, calibrate
from support.data import reference
from support.models import EXAMPLES, surface_of


def test_published_vols():
    for case in reference("sabr_hagan")["cases"]:
        contracts = np.broadcast_arrays(case["forward"], case["strikes"], case["t"])
        vols = Sabr(**case["params"]).vols(*np.array(contracts, float))[0]
        assert vols == pytest.approx(case["vols"], abs=case["abs_tol"])


def test_a_vol_is_never_negative():
    strike = np.geomspace(5, 1000, 50)
    vols = Sabr(3, 0.5, -0.95, 2).vols(np.full(50, 100.0), strike, np.full(50, 15.0))[0]
    assert (vols > 0).all()


def test_the_pin_matches_the_quote_at_the_money():
    surface = surface_of(EXAMPLES["merton_slice"])
    at_the_money = np.abs(surface.log_strike).argmin()
    free, pinned = (calibrate(Sabr, surface, pin_atm=pin) for pin in (False, True))
    assert abs(free.vols - surface.vol)[at_the_money] > 1e-4
    assert abs(pinned.vols - surface.vol)[at_the_money] < 2e-6


def test_an_implausible_vol_of_vol_is_flagged():
    assert EXAMPLES["sabr"].caution() is None
    assert "implausible" in replace(EXAMPLES["sabr"], nu=1.3).caution()
