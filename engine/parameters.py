"""How a parameter is declared."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

from .checks import NUMBER, require

POSITIVE = (0.0, math.inf)
CORRELATION = (-1.0, 1.0)
REAL = (-math.inf, math.inf)


@dataclass(frozen=True)
class Parameter:
    """How one parameter is fitted.

    The optimiser works on `z = scale * x`, or on `z = ln x` where there is no `scale`. A change
    of 1 in `z` is about as much news in one parameter as in another.
    """

    bounds: tuple[float, float]
    domain: tuple[float, float] = POSITIVE
    """Where the model is defined. `bounds` may be widened this far."""
    scale: float | None = None
    is_level: bool = False
    """It sets the day's vol level, and so is never regularised."""
    held_at: float | None = None
    """Its value, if it is not fitted unless it is given bounds."""
    usual: tuple[float, float] | None = None
    """For one whose work the implied clock can do: the range beyond which it is then penalised."""

    def z(self, value: float) -> float:
        """`value` on the optimiser's scale. On a log scale, a tiny number stands for zero."""
        return self.scale * value if self.scale else math.log(max(value, 1e-10))

    def between(self, share: float) -> float:
        """The value that lies `share` of the way from the lower bound to the upper, in `z`."""
        low, high = self.bounds
        return low + share * (high - low) if self.scale else low * (high / low) ** share

    def around(self, value: float) -> tuple[float, float]:
        """Two values for a central difference. They leave neither the bounds nor the domain."""
        step = 1e-6 * (1 / self.scale if self.scale else max(value, 1e-4))
        low, high = self.bounds if self.bounds[0] <= value <= self.bounds[1] else self.domain
        return max(value - step, low), min(value + step, high)


def parameter(
    lower: float,
    upper: float,
    *,
    is_level: bool = False,
    scale: float | None = None,
    domain: tuple[float, float] | None = None,
    held_at: float | None = None,
) -> Any:
    """Declare a field of a model.

    Args:
        lower: The least value that a fit may take, unless the user's `bounds` say otherwise.
        upper: The greatest.
        is_level: It sets the day's vol level, and so moves freely from one day to the next.
        scale: A change of `1 / scale` is as much news as a factor of e in a positive parameter.
            By default a positive parameter is fitted by its logarithm, and any other on a scale
            that makes its bounds 8 wide.
        domain: Where the model is defined, which is how far bounds may be widened. By default
            that is all positive numbers, or all numbers if `lower` is negative.
        held_at: Its value, if it is not to be fitted unless the user gives it bounds.

    Returns:
        A dataclass field with no default.

    Example:
        >>> from jumpcal.engine import parameter
        >>> parameter(-1, 1).metadata["parameter"].scale
        4.0
    """
    require(*NUMBER, lower=lower, upper=upper)
    domain = domain or (REAL if lower < 0 else POSITIVE)
    if not (domain[0] <= lower < upper <= domain[1] and math.isfinite(upper - lower)):
        raise ValueError(
            f"The bounds {lower} and {upper} must be finite, rise, and lie in {domain}."
        )
    if scale is None and lower <= 0:
        scale = 8 / (upper - lower)
    spec = Parameter((lower, upper), domain, scale, is_level, held_at)
    return field(metadata={"parameter": spec})


def changed(declared: Any, **changes: Any) -> Any:
    """A field like `declared`, but for these attributes of its `Parameter`."""
    return field(metadata={"parameter": replace(declared.metadata["parameter"], **changes)})


def parameters_of(cls: type) -> dict[str, Parameter]:
    """Each field of a dataclass and how it is fitted, in order."""
    if bare := [entry.name for entry in fields(cls) if "parameter" not in entry.metadata]:
        raise TypeError(f"Declare {cls.__name__}.{bare[0]} with parameter(lower, upper).")
    return {entry.name: entry.metadata["parameter"] for entry in fields(cls)}
