"""Carr and Madan's method (1999): one FFT of the damped call price gives a whole maturity.

With `z = 1 + damping + iu`, a call over the forward is

    exp(-damping k) / pi * integral over u > 0 of Re[exp(-iuk) E[(S/F)^z] / (z (z - 1))]

The trapezoid rule's only error is to wrap the tails around, `2 pi / step` apart in `k`. Where a
high moment is infinite, the right tail is too heavy for positive damping. The contour then
moves to `Re z = 1/2`, which always exists and leaves the call less the forward.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from .arrays import Floats
from .model import FourierModel

_DAMPING, _STEP = 1.5, 0.25
_SAFE_DAMPING, _SAFE_STEP = -0.5, 0.125
_SIZES = 2 ** np.arange(10, 21)
_TAIL = 1e-10
_PADDING = 8  # strikes per node, so that the spline adds no error of its own


def carr_madan_time_values(model: FourierModel, log_strike: Floats, years: float) -> Floats:
    """The scaled time values of `black`, at one maturity."""
    is_damped = model.has_moment(_DAMPING + 2, years) and _log_size(model, years) < 5
    damping, step = (_DAMPING, _STEP) if is_damped else (_SAFE_DAMPING, _SAFE_STEP)
    for size in _SIZES:
        z = 1 + damping + 1j * step * np.arange(size)
        terms = np.exp(model.log_moment(z, np.full(size, years))[0]) / (z * (z - 1))
        if np.abs(terms[size // 2 :]).max() * step * size < _TAIL:
            break
    else:
        raise ValueError(f"{model} has too little diffusion for the FFT. Use the lewis method.")
    terms[0] /= 2

    count = _PADDING * terms.size
    spacing = 2 * np.pi / (count * step)
    damped = np.fft.fft(terms, count).real * step / np.pi
    near = np.arange(log_strike.min() // spacing - 4, log_strike.max() // spacing + 6).astype(int)
    call = CubicSpline(near * spacing, damped[near % count])(log_strike)
    call = call * np.exp(-damping * log_strike) + (damping < 0)
    return (call - np.maximum(-np.expm1(log_strike), 0.0)) * np.exp(-0.5 * log_strike)


def _log_size(model: FourierModel, years: float) -> float:
    """The log of the moment that bounds what wraps around from the right tail."""
    return model.log_moment(np.array([_DAMPING + 2 + 0j]), np.array([years]))[0, 0].real
