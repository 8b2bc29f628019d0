"""What a GENCO takes its rivals to offer, under any disclosure."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, NonNegativeFloat

from marketsim import MarketView, Offers

Floats = NDArray[np.float64]

_AMPLE = 2.0
"""Times the peak demand: more than any market takes, with its losses and contracts."""


class Rival(BaseModel):
    """A seller believed to offer `mw` at `price + slope x MW`, with `price` deviating by `sd`."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    mw: NonNegativeFloat
    price: float
    slope: NonNegativeFloat = 0.0
    sd: NonNegativeFloat = 0.0
    bus: str = ""


def believed_offers(view: MarketView, given: Sequence[Rival]) -> Offers | None:
    """The rivals as given, or else their offers of yesterday, or else their costs.

    Where only prices are disclosed, the GENCO is a price taker: at each bus, rivals sell any
    amount at yesterday's price there. On the first day it then has no belief.
    """
    if given:
        return Offers.join(*(Offers.line(x.mw, x.price, x.slope, x.bus) for x in given))
    if view.rival_costs is not None:
        return view.rival_offers or view.rival_costs
    if view.yesterday is None:
        return None
    price = view.yesterday.grid_price
    return Offers(_AMPLE * np.abs(view.demand_mw).max(), price, price, bus=view.grid.buses)


class Spread(NamedTuple):
    """Rivals whose prices are normal. Each seller's segments move together."""

    mean: Offers
    sd: Floats
    """(sellers, segments) how far each segment moves with one deviation of each seller."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, sellers) deviations, or a single row where nothing varies.

        They form a Latin hypercube, which covers the tails with few draws.
        """
        if not self.sd.any():
            return np.zeros((1, len(self.sd)))
        strata = rng.permuted(np.tile(np.arange(count), (len(self.sd), 1)), axis=1).T
        quantiles = (strata + rng.uniform(1e-9, 1 - 1e-9, strata.shape)) / count
        return np.asarray(np.vectorize(NormalDist().inv_cdf)(quantiles))

    def offers(self, draws: Floats) -> Offers:
        """The rivals' offers, shaped (draws, hours, segments)."""
        return self.mean.shift_prices((draws @ self.sd)[:, None, :])


def given_spread(latest: Offers, given: Sequence[Rival]) -> Spread:
    return Spread(latest, np.diag([rival.sd for rival in given]))


def estimated_spread(days: Sequence[Offers], least_sd: float) -> Spread:
    """Fit a normal price to each source of the last day's offers.

    Its mean is taken hour by hour. Its deviation comes from the changes between days, or
    between hours while there is only one day.
    """
    latest = days[-1]
    levels = np.ma.stack([_mean_prices(offers, latest) for offers in days])
    changes = np.ma.diff(levels, axis=0 if len(days) > 1 else 1)
    # A difference of two independent draws has twice their variance.
    sd = np.sqrt(np.ma.filled((changes**2).mean(axis=(0, 1)), 0.0) / 2).round(9)
    shift = np.ma.filled(levels.mean(axis=0) - levels[-1], 0.0)
    owned = np.unique(latest.genco)[:, None] == latest.genco
    return Spread(latest.shift_prices(shift), owned * np.maximum(sd, least_sd))


def _mean_prices(offers: Offers, like: Offers) -> np.ma.MaskedArray:
    """(24, segments of `like`) the mean price of each one's source, masked where it has no MW."""
    same = np.ones((offers.shape[-1], like.shape[-1]), bool)
    for name in ("genco", "bus", "unit"):
        same &= getattr(offers, name)[:, None] == getattr(like, name)
    mw = np.broadcast_to(offers.mw, (24, len(same)))
    value = mw * (offers.price_from + offers.price_to) / 2
    return np.ma.asarray(value @ same / np.ma.masked_equal(mw @ same, 0.0))
