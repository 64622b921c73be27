"""The mathematics: arrays and frozen dataclasses in and out, with no I/O, Prefect or SQL."""

from .black import implied_vol
from .calibration import calibrate
from .fit import Fit
from .measures import Risk, risk
from .models import Bates, BlackScholes, Heston, JumpToRuin, Merton, Sabr, Svi
from .pricing import price
from .sensitivities import Greeks, density, greeks
from .surface import Surface

__all__ = [
    "Bates",
    "BlackScholes",
    "Fit",
    "Greeks",
    "Heston",
    "JumpToRuin",
    "Merton",
    "Risk",
    "Sabr",
    "Surface",
    "Svi",
    "calibrate",
    "density",
    "greeks",
    "implied_vol",
    "price",
    "risk",
]
