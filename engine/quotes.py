"""The quotes that a model is fitted to."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .numerics.arrays import Bools, Floats, Ints, flatten, floats, sides
from .pricing.black import black_price


@dataclass(frozen=True, eq=False)
class Quotes:
    """European implied vols, one element per quote, in any order. Make one with `from_vols`."""

    forward: Floats
    strike: Floats
    years: Floats
    vol: Floats
    is_call: Bools
    discount: Floats
    half_spread: Floats
    weight: Floats
    """How many quotes each stands for: 1, except in a thinned sample."""

    @classmethod
    def from_vols(
        cls,
        forward: ArrayLike,
        strike: ArrayLike,
        years: ArrayLike,
        vol: ArrayLike,
        *,
        is_call: ArrayLike | None = None,
        discount: ArrayLike = 1.0,
        half_spread: ArrayLike = np.nan,
    ) -> Self:
        """Make one from implied vols. The arguments broadcast.

        Args:
            forward: The forward price to each expiry.
            strike: In the same currency.
            years: The time to expiry.
            vol: Black's implied vol, as a decimal.
            is_call: The quoted side. Default: the one out of the money.
            discount: The discount factor to expiry.
            half_spread: In price. Like the two before, it matters only to figures on prices.

        Returns:
            The quotes, flattened.

        Example:
            >>> from jumpcal.engine import Quotes
            >>> quotes = Quotes.from_vols(100, [90, 110], [[0.25], [1.0]], [0.22, 0.18])
            >>> len(quotes), quotes.maturities
            (4, array([0.25, 1.  ]))
        """
        side = floats(strike) >= floats(forward) if is_call is None else sides(is_call)
        _, (f, k, t, v, call, d, spread) = flatten(
            forward, strike, years, vol, side, discount, half_spread
        )
        if not f.size:
            raise ValueError("Give at least one quote.")
        for name, values in {
            "forward": f,
            "strike": k,
            "years": t,
            "vol": v,
            "discount": d,
        }.items():
            if (bad := np.flatnonzero(~(np.isfinite(values) & (values > 0)))).size:
                raise ValueError(
                    f"{name} must be finite and positive, but quote {bad[0]} has "
                    f"{values[bad[0]]}. Leave such quotes out."
                )
        if np.median(v) > 5:
            raise ValueError(f"The median vol is {np.median(v):g}. Give decimals, not per cent.")
        return cls(f, k, t, v, call != 0, d, spread, np.ones(f.size))

    def __len__(self) -> int:
        return self.vol.size

    def take(self, rows: Ints) -> Self:
        """The quotes at `rows`."""
        if np.array_equal(rows, np.arange(len(self))):
            return self
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def log_strike(self) -> Floats:
        """`ln(K/F)`."""
        return np.log(self.strike / self.forward)

    @cached_property
    def root_weight(self) -> Floats:
        """`sqrt(weight / sum of weights)`: the norm of errors times these is their RMS."""
        return np.sqrt(self.weight / self.weight.sum())

    @cached_property
    def price(self) -> Floats:
        """The market's discounted prices."""
        return self.prices_at(self.vol)

    def prices_at(self, vol: Floats) -> Floats:
        """The discounted prices of the same contracts at other vols."""
        return black_price(vol, self.forward, self.strike, self.years, self.is_call, self.discount)

    def within_spread(self, vol: Floats) -> float:
        """The share of quotes that these vols price between bid and ask; NaN if none has both."""
        is_inside = np.abs(self.prices_at(vol) - self.price) <= self.half_spread
        is_quoted = self.half_spread >= 0
        return float(is_inside[is_quoted].mean()) if is_quoted.any() else np.nan

    @cached_property
    def maturities(self) -> Floats:
        """The distinct `years`, ascending."""
        return np.unique(self.years)

    @cached_property
    def maturity_index(self) -> Ints:
        """Each quote's place in `maturities`."""
        return np.searchsorted(self.maturities, self.years)

    @cached_property
    def smiles(self) -> list[Ints]:
        """The rows of each maturity, by rising strike."""
        ends = np.cumsum(np.bincount(self.maturity_index)).tolist()
        return [self._order[first:end] for first, end in pairwise([0, *ends])]

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self.log_strike + 1000.0 * self.maturity_index, kind="stable")

    @cached_property
    def atm_vols(self) -> Floats:
        """Each maturity's vol at the forward, interpolated."""
        k, counts = self.log_strike, np.bincount(self.maturity_index)
        below = np.bincount(self.maturity_index[k <= 0], minlength=counts.size)
        sides = np.array([np.maximum(below - 1, 0), np.minimum(below, counts - 1)])
        left, right = self._order[np.cumsum(counts) - counts + sides]
        slope = (self.vol[right] - self.vol[left]) / np.maximum(k[right] - k[left], 1e-300)
        return self.vol[left] - slope * k[left]

    @cached_property
    def front_vol(self) -> float:
        """The vol at the forward at 30 days, or at the expiry nearest to that."""
        return float(np.interp(30 / 365, self.maturities, self.atm_vols))

    def thinned(self, maturities: int, strikes: int) -> Self:
        """An even sample, weighted so that its mean error estimates that of all the quotes."""
        rows, weights = [], []
        for band in _bands(len(self.smiles), maturities):
            members = [self.smiles[index] for index in band]
            smile = max(members, key=len)
            total = sum(self.weight[member].sum() for member in members)
            for run in _bands(len(smile), strikes):
                rows.append(smile[run[len(run) // 2]])
                weights.append(total * len(run) / len(smile))
        if len(rows) == len(self):
            return self
        return replace(self.take(np.array(rows)), weight=np.array(weights))


def _bands(count: int, most: int) -> list[Ints]:
    """Split `range(count)` into runs, shortest at the ends, where errors change fastest."""
    if count <= most:
        return list(np.arange(count)[:, None])
    share = np.linspace(0, 1, most + 1)[1:-1]
    spare = (count - most) * 0.5 * (1 - np.cos(np.pi * share))
    return np.split(np.arange(count), np.arange(1, most) + spare.round().astype(int))
