"""An argument of the wrong kind is refused by the public function that takes it."""

from pathlib import Path

import pandas as pd
import pytest

from jumpcal import engine
from jumpcal.analysis import history, pricer, study
from jumpcal.config.errors import JumpcalError
from jumpcal.engine import ArbitrageFreeSurface, Merton, Quotes, calibrate
from jumpcal.market import load_market
from jumpcal.report import write_report
from support.histories import EVENT, crisis, store_all
from support.models import EXAMPLES, surface_of

MODEL = EXAMPLES["merton"]
OPTION = {"forward": 100, "strike": 90, "years": 1}
WRONG = pd.NaT, ["a"], Merton, pd.DataFrame({"a": ["b", "c"]})


def refuses_each(function, arguments, errors):
    """Each argument in turn is wrong. The error must come from a `raise` of the source's own."""
    for name in arguments:
        for wrong in WRONG:
            with pytest.raises(errors) as caught:
                function(**arguments | {name: wrong})
            last = caught.traceback[-1]
            assert "site-packages" not in Path(last.path).parts, (name, wrong)
            assert str(last.statement).lstrip().startswith("raise"), (name, wrong)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (engine.price, {"model": MODEL, **OPTION, "is_call": True, "method": "lewis"}),
        (engine.greeks, {"model": MODEL, **OPTION, "spot": 99}),
        (engine.density, {"model": MODEL, **OPTION}),
        (engine.implied_vol, {"prices": 12, **OPTION}),
        (engine.risk, {"model": MODEL, "years": 1, "fall": 0.1}),
        (engine.parameter, {"lower": 0, "upper": 1}),
        (Quotes.from_vols, {**OPTION, "vol": 0.2}),
        (ArbitrageFreeSurface.from_bytes, {"content": b""}),
        (Merton, MODEL.values),
    ],
)
def test_the_engine(function, arguments):
    refuses_each(function, arguments, (TypeError, ValueError))


def test_calibrate():
    arguments = dict.fromkeys(["start", "previous", "bounds", "fixed"]) | {
        "surface": surface_of(MODEL),
        "objective": "iv",
        "stability": 0.3,
        "elapsed": 0.01,
    }
    refuses_each(lambda **given: calibrate(Merton, **given), arguments, (TypeError, ValueError))
    with pytest.raises(ValueError, match=r"bounds of sigma as \(lower, upper\)"):
        calibrate(Merton, surface_of(MODEL), bounds={"sigma": 0.2})
    with pytest.raises(TypeError, match=r"fixed\['sigma'\] must be a number. Got \(0.1, 0.2\)"):
        calibrate(Merton, surface_of(MODEL), fixed={"sigma": (0.1, 0.2)})


def test_a_market_in_place_of_its_quotes_is_told_which_attribute_to_pass():
    vols = {"strike": range(90, 115, 5), "iv": 0.2, "expiry": "2024-06-21", "forward": 100}
    market = load_market(pd.DataFrame(vols), "ABC", "2024-03-05", rates=0.05)
    with pytest.raises(TypeError, match=r"load_market\(...\).smiles. Got a Market"):
        calibrate(Merton, market)
    assert calibrate(Merton, market.smiles).iv_rmse < 1e-3


def test_the_readers_of_the_history(database):
    store_all(database, crisis()[18:22])
    day, shared = pricer("SIM"), {"symbol": "SIM", "profile": None}
    window = shared | {"start": None, "end": None}
    for function, arguments in [
        (pricer, shared | {"trade_date": None, "model": None, "american": False}),
        (history, window | {"model": None, "risk_aversion": 0}),
        (study, window | {"event": EVENT, "crisis": None, "model": None, "vix": None}),
        (write_report, window | {"path": "sim.html", "event": None, "crisis": None}),
        (day.price, {"strike": 3000, "expiry": "30d", "is_morning": False}),
        (day.density, {"strike": 3000, "expiry": "30d", "risk_aversion": 0}),
    ]:
        refuses_each(function, arguments, JumpcalError)
    with pytest.raises(JumpcalError, match=r'such as "SPX". Got None'):
        pricer(None)
