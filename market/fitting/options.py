"""From a profile's settings to the engine's models and options."""

from collections.abc import Mapping
from typing import TypeVar

from ...config.errors import JumpcalError, unknown
from ...config.instruments import Instrument
from ...config.profile import Profile
from ...engine.calibration.options import Options
from ...engine.calibration.space import Space
from ...engine.model import FourierModel, Model, SmileModel
from ...engine.models import MODELS, Merton, Sabr

_T = TypeVar("_T")

# A volatility index jumps up, and far: the VIX has doubled in a day.
_VOLATILITY_BOUNDS = {"jump_mean": (-0.9, 1.5), "jump_std": (0.02, 1.5), "v0": (1e-4, 9.0)}


def options_for(model: type[Model], profile: Profile, instrument: Instrument) -> Options:
    """How `model` is fitted."""
    bounds = _entries(_VOLATILITY_BOUNDS if instrument.is_volatility else {}, model)
    bounds |= _entries(profile.bounds, model)
    is_sabr = model is Sabr
    fixed = {"beta": profile.sabr_beta} if is_sabr and "beta" not in bounds else {}
    return Options(
        objective=profile.objective,
        stability=profile.stability,
        bounds=bounds,
        fixed=fixed | _entries(profile.fixed, model),
        optimizer=profile.optimizer,
        method=profile.pricer,
        clock=profile.clock,
        pin_atm=is_sabr and profile.sabr_pin_atm,
    )


def check_models(profile: Profile) -> list[str]:
    """Refuse model settings that no day could be fitted with. Returns warnings."""
    for name in profile.models:
        if name not in MODELS:
            raise JumpcalError(" ".join([unknown("model", name, MODELS), *MODELS.faults()]))
    plain = {name for model in MODELS.values() for name in model.parameters()}
    dotted = {f"{model.name}.{name}" for model in MODELS.values() for name in model.parameters()}
    for key in [*profile.bounds, *profile.fixed]:
        if key not in plain | dotted:
            raise JumpcalError(unknown("parameter", key, dotted if "." in key else plain))

    for model in (MODELS[name] for name in profile.models):
        options = options_for(model, profile, Instrument())
        try:
            Space(model, options.bounds, options.fixed)
        except ValueError as error:
            raise JumpcalError(f"Check the bounds and fixed settings: {error}") from None
        needs_pricer = issubclass(model, FourierModel) and not issubclass(model, SmileModel)
        if profile.pricer == "series" and needs_pricer and not issubclass(model, Merton):
            raise JumpcalError(
                f"pricer=series prices Merton only, not {model.name}. Add --models merton."
            )
    return list(MODELS.faults())


def _entries(table: Mapping[str, _T], model: type[Model]) -> dict[str, _T]:
    """The entries that apply to `model`. `model.parameter` wins over `parameter`."""
    return {
        name: table[key]
        for name in model.parameters()
        for key in (name, f"{model.name}.{name}")
        if key in table
    }
