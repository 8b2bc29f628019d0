"""The games whose equilibria can be found. An action is (24, levers)."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.storage.bids import awards
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.scenario import StrategySpec
from marketsim.simulation.strategy.view import MarketView


class Player(ABC):
    """One GENCO on one day."""

    action_name: ClassVar[str]
    low: Floats
    high: Floats
    start: Floats

    def __init__(self, view: MarketView) -> None:
        self.view = view

    @abstractmethod
    def offers(self, action: Floats) -> Offers:
        """For a (..., 24, levers) action."""

    @abstractmethod
    def shown(self, action: Floats) -> Floats:
        """The (hours,) figure that a user would call the action."""

    @abstractmethod
    def strategy(self, actions: Floats) -> StrategySpec:
        """A bundled strategy that plays (hours, levers) actions, as `setting` gives them."""

    def setting(self, action: Floats) -> Floats:
        """An action in the terms of the strategy."""
        return action

    def admitted(self, action: Floats) -> Offers:
        """What its rivals face: its offers, with what the ISO adds to them or cuts."""
        counterfactual = self.view.counterfactual
        supply = counterfactual.admitted(self.offers(action), counterfactual.position, slice(None))
        return counterfactual.design.index.to_offers(supply)


class Cournot(Player):
    """Chooses MW, and takes any price for them. Where the grid plays no part, only their total."""

    action_name = "mw"

    def __init__(self, view: MarketView) -> None:
        super().__init__(view)
        self._problem = problem = BestResponseProblem(view, None)
        self.high = problem.capacity
        self.start = view.what_if(view.cost_offers).delivery_mw - problem.firm
        if view.storage:
            at_bus = np.array([store.bus for store in view.storage])[:, None] == np.array(
                view.buses
            )
            self.start = self.start - awards(problem, view.cost_offers).mw @ at_bus
        if problem.one_price:
            self.high, self.start = (x.sum(axis=1, keepdims=True) for x in (self.high, self.start))
        self.low = np.zeros_like(self.high)

    def setting(self, action: Floats) -> Floats:
        return self._problem.spread(action[..., 0]) if self._problem.one_price else action

    def offers(self, action: Floats) -> Offers:
        return self._problem.blocks(self.setting(action), self.view.market.price_floor)

    def shown(self, action: Floats) -> Floats:
        return np.asarray(action.sum(axis=1))

    def strategy(self, actions: Floats) -> StrategySpec:
        mw = dict(zip(self.view.buses, map(_hourly, actions.T), strict=True))
        return StrategySpec(name="quantity", parameters={"mw": mw})


class _ByFactor(Player):
    """Chooses one factor for each hour. The action is its logarithm, as it spans many powers."""

    bounds: ClassVar[tuple[float, float]]

    def __init__(self, view: MarketView) -> None:
        super().__init__(view)
        self.start = np.zeros((HOURS_PER_DAY, 1))
        self.low, self.high = (self.start + np.log(bound) for bound in self.bounds)

    def setting(self, action: Floats) -> Floats:
        return np.exp(action)


class BidFactor(_ByFactor):
    """Multiplies the slopes of its cost curve."""

    action_name = "factor"
    bounds = (1e-2, 1e6)

    def offers(self, action: Floats) -> Offers:
        return self.view.cost_offers.scale_slopes(self.setting(action))

    def shown(self, action: Floats) -> Floats:
        return self.setting(action[:, 0])

    def strategy(self, actions: Floats) -> StrategySpec:
        return StrategySpec(name="bid_factor", parameters={"factor": _hourly(actions[:, 0])})


class Markup(_ByFactor):
    """Multiplies the prices of its cost curve."""

    action_name = "markup"
    bounds = (0.25, 1e3)

    def offers(self, action: Floats) -> Offers:
        return self.view.cost_offers.scale_prices(self.setting(action))

    def shown(self, action: Floats) -> Floats:
        return self.setting(action[:, 0]) - 1

    def strategy(self, actions: Floats) -> StrategySpec:
        return StrategySpec(name="markup", parameters={"markup": _hourly(actions[:, 0] - 1)})


GAMES: dict[str, type[Player]] = {"cournot": Cournot, "bid_factor": BidFactor, "markup": Markup}


def _hourly(values: Floats) -> float | list[float]:
    """The shortest form that a scenario can give these values in."""
    days = values.reshape(-1, HOURS_PER_DAY)
    if (values == values[0]).all():
        return float(values[0])
    return list(map(float, days[0] if (days == days[0]).all() else values))
