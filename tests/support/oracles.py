"""Slow, textbook ways to the same numbers. They share no code with the engine."""

import cmath
import math
import warnings
from itertools import pairwise

import numpy as np
from scipy.integrate import IntegrationWarning, quad


def log_characteristic(p, u, t):
    """Of `ln(S/F)`, for a dict of Heston's or Merton's parameters, or both (Bates)."""
    total = -0.5 * p.get("sigma", 0) ** 2 * t * (u * u + 1j * u)
    if "v0" in p:
        xi2, beta = p["xi"] ** 2, p["kappa"] - 1j * p["rho"] * p["xi"] * u
        d = cmath.sqrt(beta * beta + xi2 * (u * u + 1j * u))
        root = -(u * u + 1j * u) / (beta + d)
        g, e = root * xi2 / (beta + d), cmath.exp(-d * t)
        total += p["v0"] * root * (1 - e) / (1 - g * e)
        total += p["kappa"] * p["theta"] * (root * t - 2 / xi2 * cmath.log((1 - g * e) / (1 - g)))
    if "jump_rate" in p:
        mean, variance = p["jump_mean"], p["jump_std"] ** 2
        jump = cmath.exp(1j * u * mean - 0.5 * variance * u * u) - 1
        total += p["jump_rate"] * t * (jump - 1j * u * math.expm1(mean + 0.5 * variance))
    return total


def quadrature_call(p, k, t):
    """A call over the forward at `k = ln(K/F)`, by QUADPACK's adaptive rule for oscillations."""
    total = 0.0
    edges = [0.0, *2.0 ** np.arange(-1, 36)]
    for low, high in pairwise(edges):
        ends = [log_characteristic(p, u - 0.5j, t) for u in (low, high)]
        turn = (ends[1] - ends[0]).imag / (high - low)

        def smooth(u, low=low, turn=turn):
            exponent = log_characteristic(p, u - 0.5j, t) - 1j * turn * (u - low) - 1j * k * low
            return cmath.exp(exponent) / (u * u + 0.25)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", IntegrationWarning)
            for weight, part in (("cos", "real"), ("sin", "imag")):
                total += quad(
                    lambda x, part=part, low=low: getattr(smooth(low + x), part),
                    0,
                    high - low,
                    weight=weight,
                    wvar=k - turn,
                    epsabs=1e-12,
                    epsrel=0,
                    limit=2000,
                )[0]
        diffusion = {name: value for name, value in p.items() if not name.startswith("jump")}
        if log_characteristic(diffusion, high - 0.5j, t).real < -35:
            break
    return 1 - math.exp(k / 2) / math.pi * total


def simulated_log_returns(p, years, paths=400_000, steps=60, seed=1):
    """`ln(S/F)` by Euler's scheme with full truncation."""
    random, dt = np.random.default_rng(seed), years / steps
    x, v = np.zeros(paths), np.full(paths, p.get("v0", p.get("sigma", 0) ** 2))
    for _ in range(steps):
        first, second = random.standard_normal((2, paths))
        kept = np.maximum(v, 0)
        x += np.sqrt(kept * dt) * first - 0.5 * kept * dt
        if "v0" in p:
            shock = p["rho"] * first + math.sqrt(1 - p["rho"] ** 2) * second
            v += p["kappa"] * (p["theta"] - kept) * dt + p["xi"] * np.sqrt(kept * dt) * shock
    if "jump_rate" in p:
        count = random.poisson(p["jump_rate"] * years, paths)
        x += count * p["jump_mean"] + np.sqrt(count) * p["jump_std"] * random.standard_normal(paths)
        x -= p["jump_rate"] * years * math.expm1(p["jump_mean"] + 0.5 * p["jump_std"] ** 2)
    return x
