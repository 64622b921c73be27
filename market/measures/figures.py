"""Which of the 30-day figures the quotes tell well enough to be of use, and why not the rest."""

import math

from ...engine.implied.surface.month import Figure
from ...engine.implied.surface.posterior import NoisySmile

_VOL_ERROR = 0.15  # of the vol
_SHARE = 0.5  # of any other figure; or, as it may be near zero:
_SKEW_ERROR = 0.15  # of the vol at the forward, for a risk reversal, which is seldom over 0.3 of it
_CRASH_ERROR = 0.005
_DELTA_SPAN = 1.35 * math.sqrt(30 / 365)  # in ln K from the 25-delta put to the call, at a vol of 1


def told_figures(
    figures: dict[str, Figure], smiles: list[NoisySmile]
) -> tuple[dict[str, float], str | None]:
    """The fields of `MarketMeasures` that `figures` give, and why any of them is left out."""
    vol, reversal, skew, crash = (
        figures[name] for name in ("atm_vol", "risk_reversal", "atm_skew", "crash_probability")
    )
    largest = {
        "atm_vol_30d": (vol, _VOL_ERROR * vol.value),
        "risk_reversal_30d": (reversal, max(_SKEW_ERROR * vol.value, _SHARE * abs(reversal.value))),
        "atm_skew_30d": (skew, max(_SKEW_ERROR / _DELTA_SPAN, _SHARE * abs(skew.value))),
        "crash_probability": (crash, max(_CRASH_ERROR, _SHARE * crash.value)),
    }
    told, missing = {}, []
    for name, (figure, limit) in largest.items():
        if figure.error <= limit and vol.error <= largest["atm_vol_30d"][1]:
            told |= {name: figure.value, f"{name}_error": figure.error}
        else:
            missing.append(name + f" (standard error {figure.error:.2g})" * (figure.error > limit))
    told.pop("atm_skew_30d_error", None)
    if "risk_reversal_30d" in told:
        told["butterfly_30d"] = figures["butterfly"].value
    if not missing:
        return told, None
    nearest = min(smiles, key=lambda each: abs(math.log(each.years * 365 / 30)))
    return told, (
        f"The quotes do not tell {', '.join(missing)}. The expiry nearest to 30 days has "
        f"{365 * nearest.years:.0f} to run, and quotes from {nearest.x.min():+.1f} to "
        f"{nearest.x.max():+.1f} standard deviations."
    )
