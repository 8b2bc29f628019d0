"""The choice of hourly slope factors, after Bikeri et al. (2018)."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeFloat

from marketsim import MarketView, Offers, Outcome
from marketsim.optimize import Optimizer

from ._beliefs import Floats
from ._hourly import sharpen

_SCAN_STEPS = 30


class ReferenceLine(BaseModel):
    """A straight stand-in for a portfolio's marginal cost: `price + slope x MW` offered."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    price: float
    slope: NonNegativeFloat

    def offers(self, view: MarketView) -> Offers:
        """All its free capacity along the line, each bus taking its share of every MW."""
        cost = view.cost_offers
        mw = cost.mw @ (cost.bus[:, None] == np.array(view.buses, str))
        top = self.price + self.slope * mw.sum(axis=-1, keepdims=True)
        return Offers(mw, self.price, top, bus=view.buses)


@dataclass(frozen=True)
class FactorProblem:
    """One GENCO's day as a function of its (..., 24) factors."""

    view: MarketView
    reference: Offers
    rivals: Offers
    min_factor: float
    max_factor: float

    def offers(self, factors: Floats) -> Offers:
        """The reference curve, tilted about its lowest price."""
        curve, cap = self.reference, self.view.market.price_cap
        lowest = curve.price_from.min(axis=-1, keepdims=True, initial=cap, where=curve.mw > 0)
        return curve.scale_prices(factors[..., None]).shift_prices(
            (1 - factors[..., None]) * lowest
        )

    def outcome(self, factors: Floats, commit: bool) -> Outcome:
        commit = commit and self.view.market.commitment == "self"  # or each would take a MILP
        return self.view.what_if(self.offers(factors), self.rivals, commit=commit)

    def day_profit(self, factors: Floats, commit: bool = True) -> Floats:
        """The paper's fitness: the day's profit, by default once the units are committed."""
        return np.asarray(self.outcome(factors, commit).profit.sum(axis=-1))

    def best_by_hour(self) -> Floats:
        """The best factors if no start cost, ramp or minimum time linked the hours."""
        return sharpen(
            lambda points: self.outcome(points[..., 0], commit=False).profit,
            np.ones((24, 1)),
            self.min_factor,
            self.max_factor,
            _SCAN_STEPS,
        )[:, 0]

    def best_for_day(self, optimizer: Optimizer, reach: float, rng: np.random.Generator) -> Floats:
        """The best of no change, the best factors by hour, and a search around those."""
        hourly = self.best_by_hour()
        lower = np.maximum(hourly - reach, self.min_factor)
        upper = np.minimum(hourly + reach, self.max_factor)
        searched = optimizer.maximize(self.day_profit, lower, upper, rng).x
        candidates = np.array([np.ones(24), hourly, searched])
        return np.asarray(candidates[self.day_profit(candidates).round(6).argmax()])
