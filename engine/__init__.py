"""The mathematics: arrays and frozen dataclasses in and out, with no I/O, Prefect or SQL."""

from .analytics.measures import Risk, risk
from .analytics.sensitivities import Greeks, density, greeks
from .calibration.fit import Fit
from .calibration.procedure import calibrate
from .implied.surface.mixture import ArbitrageFreeSurface
from .model import FourierModel, SmileModel
from .models import Bates, BlackScholes, DoubleBates, Heston, JumpToRuin, Merton, Sabr, Svi
from .models.registry import register_model
from .parameters import parameter
from .pricing.black import implied_vol
from .pricing.european import price
from .quotes import Quotes

Surface = Quotes
"""The first name of `Quotes`."""

__all__ = [
    "ArbitrageFreeSurface",
    "Bates",
    "BlackScholes",
    "DoubleBates",
    "Fit",
    "FourierModel",
    "Greeks",
    "Heston",
    "JumpToRuin",
    "Merton",
    "Quotes",
    "Risk",
    "Sabr",
    "SmileModel",
    "Surface",
    "Svi",
    "calibrate",
    "density",
    "greeks",
    "implied_vol",
    "parameter",
    "price",
    "register_model",
    "risk",
]
