"""From the jumps that options are priced with to those that an investor expects."""

from ..config.errors import JumpcalError
from ..engine import ArbitrageFreeSurface
from ..engine.parts.jumps import LognormalJumps
from ..engine.parts.part import JoinedModel
from ..engine.pricing.european import Priceable

NO_JUMPS = (
    "A risk aversion changes a model's jumps, and the market's surface has no model. "
    "Drop it, or choose the model bates or merton."
)

_MAX_AVERSE = 20.0


def real_world(model: Priceable, risk_aversion: float) -> JoinedModel:
    """Esscher's transform of `model`, for a relative risk aversion."""
    if isinstance(model, ArbitrageFreeSurface):
        raise JumpcalError(NO_JUMPS)
    if not (isinstance(model, JoinedModel) and LognormalJumps in model.parts):
        raise JumpcalError(
            f"A risk aversion changes lognormal jumps, and {model.name} has none. "
            "Choose the model bates or merton."
        )
    if not abs(risk_aversion) <= _MAX_AVERSE:
        raise JumpcalError(
            f"A risk aversion of {risk_aversion:g} is beyond {_MAX_AVERSE:g}. Try 2 or 3."
        )
    return model.real_world(risk_aversion)
