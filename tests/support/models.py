"""Models and surfaces that several tests share."""

import numpy as np

from jumpcal.analysis.simulation import smile_noise
from jumpcal.engine import (
    Bates,
    BlackScholes,
    DoubleBates,
    Heston,
    JumpToRuin,
    Merton,
    Quotes,
    Sabr,
    Svi,
    implied_vol,
    price,
)
from jumpcal.engine.models import MertonSlice

EXAMPLES = {
    model.name: model
    for model in (
        Bates(0.02, 3, 0.04, 0.8, -0.7, 0.3, -0.15, 0.2),
        DoubleBates(0.01, 12, 0.01, 1.5, -0.7, 0.012, 1, 0.03, 0.4, -0.6, 0.3, -0.15, 0.2),
        Heston(0.03, 2, 0.05, 0.7, -0.65),
        Merton(0.15, 0.8, -0.12, 0.1),
        BlackScholes(0.22),
        JumpToRuin(0.3, 0.03),
        MertonSlice(0.15, 0.8, -0.12, 0.1),
        Sabr(2.0, 0.5, -0.5, 0.9),
        Svi(0.02, 0.2, -0.6, 0.03, 0.1),
    )
}
BATES = EXAMPLES["bates"]
YEARS = (0.04, 0.1, 0.25, 0.5, 1.0, 1.8)


def vols_of(model, forward, strike, years):
    is_call = np.greater_equal(strike, forward)
    prices = price(model, forward, strike, years, is_call)
    return implied_vol(prices, forward, strike, years, is_call)


def surface_of(model, years=None, strikes=21, noise=0.0):
    """The model's own vols at a forward of 100, plus `noise`."""
    years = np.array(years or ([0.25] if model.is_per_expiry else YEARS))[:, None]
    strike = 100 * np.exp(0.2 * np.sqrt(years) * np.linspace(-2.8, 1.6, strikes))
    vols = vols_of(model, 100.0, strike, years) + noise
    return Quotes.from_vols(100.0, strike, years, vols, half_spread=0.05)


def near_the_money(model, seed):
    """Noisy vols within 10% of the forward, as in a vendor's grid: they leave the jumps loose."""
    random, strike = np.random.default_rng(seed), np.linspace(90, 110, 9)
    years = np.array([[28], [63], [91], [182], [364]]) / 365
    noise = [smile_noise(random, strike.size, 0.002) for _ in years]
    return Quotes.from_vols(100.0, strike, years, vols_of(model, 100.0, strike, years) + noise)


def random_model(model_type, random, corner_share=0.0):
    """Uniform within the default bounds, on the optimiser's scale. Some values lie on a bound."""
    values = {}
    for name, spec in model_type.parameters().items():
        low, high = spec.bounds
        share = random.integers(2) if random.random() < corner_share else random.random()
        values[name] = low + share * (high - low) if spec.scale else low * (high / low) ** share
    return model_type(**values)
