"""A surface that cannot hold an arbitrage, after Buehler and others (2026, arXiv 2601.11209).

At each expiry, the underlying over its forward is one of some fixed knots, times a lognormal factor
of mean 1. So a call is a mixture of Black prices,

    C(K) = sum of q_i Black(F_i, K, width),     q > 0,  sum q = 1,  sum q_i F_i = 1,

and its density is smooth and positive. If no call on the knots alone is cheaper than at the expiry
before, and the width is no less, then no call is: there is no calendar arbitrage at any strike.

Between expiries, prices are a mean of the two either side. Before the first, its distribution
shrinks toward the forward, and after the last, the width grows. Each of these keeps the order.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...checks import require
from ...numerics.arrays import Floats
from ...pricing.black import time_value, total_vols
from .slices import Knots, Slice

_NEAR, _NEIGHBOURLY = 0.05, 0.3  # in log time: an expiry stands for a maturity; it speaks for it
_HEADER = np.dtype(
    {
        "names": ["years", "step", "width", "first", "count", "lowest", "highest"],
        "formats": ["<f8", "<f8", "<f8", "i1", "u1", "<f8", "<f8"],
    }
)


@dataclass(frozen=True, eq=False)
class ArbitrageFreeSurface:
    """One day's option prices at any strike and time, with no model and no arbitrage.

    Pass it to `price`, `greeks` or `density` in place of a model. `load_market` and
    `pricer(..., model="surface").model()` give one. Outside its `reach` it extrapolates.
    """

    slices: tuple[Slice, ...]

    name = "surface"

    def __repr__(self) -> str:
        first, last = self._years[[0, -1]]
        return f"ArbitrageFreeSurface(from {first:.3g} to {last:.3g} years)"

    def time_values(self, log_strike: Floats, years: float) -> Floats:
        """Out-of-the-money prices at one maturity, undiscounted and over `sqrt(FK)`."""
        return self.prices(np.exp(log_strike), years) * np.exp(-0.5 * log_strike)

    def vols(self, log_strike: Floats, years: float) -> Floats:
        """Black's implied vols at one maturity, by `ln(K/F)`."""
        values = self.time_values(log_strike, years)
        return total_vols(np.abs(log_strike), values) / math.sqrt(years)

    def reach(self, years: float) -> tuple[float, float]:
        """The range of `ln(K/F)` that quotes on both sides of a maturity cover; NaN if none do."""
        times, ranges = self._quoted[:, 0], self._quoted[:, 1:]
        ranges = ranges * np.sqrt(years / times)[:, None]
        distance, ends = np.log(times / years), []
        for away in (distance, -distance):
            if not (is_on_side := away > -_NEAR).any():
                return math.nan, math.nan
            own = ranges[is_on_side & (away <= max(away[is_on_side].min(), _NEIGHBOURLY))]
            ends.append((own[:, 0].min(), own[:, 1].max()))
        return max(low for low, _ in ends), min(high for _, high in ends)

    def strikes_quoted(self, years: float) -> tuple[float, float]:
        """The `reach` at the nearest maturity that has one, scaled to this one."""
        nearest = float(np.clip(years, *self._quoted[[0, -1], 0]))
        low, high = np.multiply(self.reach(nearest), math.sqrt(years / nearest)).tolist()
        return low, high

    def to_bytes(self) -> bytes:
        """The surface as it is stored: a version, then each slice's knots and codes."""
        parts = [b"\x01"]
        for each in self.slices:
            header = tuple(getattr(each.knots, name) for name in _HEADER.names or ())
            parts += np.array(header, _HEADER).tobytes(), each.codes.astype("<u2").tobytes()
        return b"".join(parts)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """The surface that `to_bytes` stored."""
        require(bytes | bytearray | memoryview, "the bytes that to_bytes gave", content=content)
        if not content:
            raise ValueError("The content is empty. Give the bytes that to_bytes gave.")
        if content[0] != 1:
            raise ValueError("This surface was stored by a newer jumpcal. Upgrade jumpcal.")
        slices, place = [], 1
        while place < len(content):
            knots = Knots(*np.frombuffer(content, _HEADER, 1, place).item())
            codes = np.frombuffer(content, "<u2", knots.count, place + _HEADER.itemsize)
            slices.append(Slice(knots, codes.astype(np.int64)))
            place += _HEADER.itemsize + codes.nbytes
        return cls(tuple(slices))

    @cached_property
    def _years(self) -> Floats:
        return np.array([each.knots.years for each in self.slices])

    @cached_property
    def _quoted(self) -> Floats:
        table = np.array([(s.knots.years, s.knots.lowest, s.knots.highest) for s in self.slices])
        return table[~np.isnan(table[:, 1])]

    def prices(self, strike: Floats, years: float) -> Floats:
        """Out-of-the-money prices at one maturity, undiscounted. Both are over the forward."""
        place = int(np.searchsorted(self._years, years))
        if place == len(self.slices):
            last = self.slices[-1]
            added = last.variance * (years / last.knots.years - 1)
            wider = replace(last.knots, width=math.sqrt(last.knots.width**2 + added))
            return wider.prices(strike) @ last.weights
        after = self.slices[place]
        if after.knots.years == years:
            return after.prices(strike)
        if place == 0:
            scale = math.sqrt(years / after.knots.years)
            return scale * after.prices(np.maximum(1 + (strike - 1) / scale, 1e-300))
        before = self.slices[place - 1]
        share = (years - before.knots.years) / (after.knots.years - before.knots.years)
        if after.variance > 1.001 * before.variance:  # total variance at the forward is linear
            variances = before.variance + (after.variance - before.variance) * np.array(
                [0, share, 1]
            )
            low, middle, high = (time_value(0.0, math.sqrt(each)) for each in variances)
            share = (middle - low) / (high - low)
        return (1 - share) * before.prices(strike) + share * after.prices(strike)
