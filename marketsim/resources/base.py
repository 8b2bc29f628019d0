"""What a resource has to say: its limits and cost, how it delivers, and what it carries overnight.

The defaults describe plant with no memory and no surprises, which can give any MW that it offers.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, share, side_by_side, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.market.index import MarketIndex, Member, Span
from marketsim.market.records import Production
from marketsim.market.submission import Bid
from marketsim.market.supply import Supply
from marketsim.results import Block


class Plan(NamedTuple):
    """What some (24, units) are meant to do."""

    on: Bools
    mw: Floats


class Delivery(NamedTuple):
    """What it takes to meet a batch of awards."""

    cost: Floats  # (..., hours)
    imbalance_mw: Floats | None = None
    """(..., hours, sites) output less award, or None if they are taken to be equal."""


class Holding:
    """One GENCO's part of a resource on one morning. It holds nothing that the GENCO may not know.

    `cost` has the segments above `floor_mw`, with sites and units numbered from 0.
    """

    hours_independent: ClassVar[bool] = True
    """Whether `deliver` can value some hours without the rest, if it is not to commit."""

    def __init__(self, span: Span, floor_mw: Floats, cost: Supply) -> None:
        self.span, self.floor_mw, self.cost = span, floor_mw, cost
        self.usable_mw = self.available_mw = floor_mw + cost.total(cost.unit, floor_mw.shape[1])
        """(24, units) the most that each can give."""

    def bid(self) -> Bid:
        """How a price taker bids it."""
        return Bid(self.floor_mw, self.available_mw, self.span.place(self.cost))

    def plan(self, site_mw: Floats) -> Plan:
        """Meet its (24, sites) awards."""
        return Plan(np.ones(site_mw.shape, bool), site_mw)

    def deliver(self, site_mw: Floats, hours: Ints | slice, commit: bool) -> Delivery:
        """Cost (..., hours, sites) awards. With `commit`, count all that links the hours."""
        return Delivery(total(self.running_cost(site_mw, hours)))

    def running_cost(self, mw: Floats, hours: Ints | slice) -> Floats:
        """The (..., hours, units) cost of each unit's output."""
        cost = self.cost.at(hours)
        taken = cost.fill(cost.unit, mw - self.floor_mw[hours])
        return cost._replace(mw=cost.area(taken)).total(cost.unit, mw.shape[-1])


class Rehearsal(NamedTuple):
    """The rest of a day under the plan. Arrays are (hours, units)."""

    mw: Floats
    low: Floats
    high: Floats


class Operation:
    """A resource's units through one real day. Arrays with no hours axis are (units,)."""

    def __init__(self, holdings: Sequence[Holding], plan: Plan) -> None:
        self.holdings, self.plan = holdings, plan
        self.available_mw = side_by_side([holding.available_mw for holding in holdings])
        """(24, units) as it really is."""
        self.mw = np.zeros(self.available_mw.shape)
        """(24, units) the output of the hours run so far."""

    def news(self) -> Bools:
        """(24,) the hours in which anything is not as it was known in the morning."""
        return np.zeros(HOURS_PER_DAY, bool)

    def follow(self, hour: int) -> Bools:
        """Which units are on, if they follow the plan."""
        return self.plan.on[hour]

    def output_range(self, hour: int, on: Bools) -> tuple[Floats, Floats]:
        """The least and the most that each unit can give."""
        return np.concatenate([x.floor_mw[hour] for x in self.holdings]), self.available_mw[hour]

    def may_start(self, hour: int, on: Bools) -> Bools:
        """Which units that are not `on` the ISO may start, to serve load."""
        return np.zeros_like(on)

    def may_rest(self, hour: int) -> Bools:
        """Which units the ISO may stop for this hour, to avoid a spill."""
        return np.zeros_like(self.plan.on[hour])

    def full_load_cost(self, hour: int) -> Floats:
        """The cost per MWh, by which the ISO chooses the units to start or rest."""
        available = self.available_mw[[hour]]
        return share(self._running_cost(available, [hour]), available)[0]

    def deliver(self, hour: int, on: Bools, low: Floats, high: Floats, site_mw: Floats) -> None:
        """Give the spot market's (sites,) result, and move on to the next hour."""
        self.mw[hour] = site_mw

    def rehearse(self, hour: int) -> Rehearsal:
        """Follow the plan from `hour` to midnight, without changing anything."""
        floor = side_by_side([holding.floor_mw for holding in self.holdings])
        return Rehearsal(self.plan.mw[hour:], floor[hour:], self.available_mw[hour:])

    def keep(self, hours: slice) -> None:
        """Let the first `hours` of the last rehearsal be what really happens."""
        self.mw[hours] = self.plan.mw[hours]

    def production(self) -> Production:
        nothing = np.zeros_like(self.mw)
        cost = self._running_cost(self.mw, slice(None))
        return Production(self.available_mw, self.mw, cost, nothing, nothing)

    def rows(self, hours: Ints, production: Production) -> Iterator[Block]:
        """Its own rows of the result tables."""
        return iter(())

    def _running_cost(self, mw: Floats, hours: Any) -> Floats:
        first = self.holdings[0].span.units.start
        spans = [(x, x.span.units.start - first, x.span.units.stop - first) for x in self.holdings]
        return side_by_side([x.running_cost(mw[:, start:end], hours) for x, start, end in spans])


class Resource(ABC):
    """All of the market's plant of one kind."""

    state: Any = None
    """What one day leaves to the next. A checkpoint pickles it."""

    def __init__(self, scenario: Scenario, index: MarketIndex, number: int) -> None:
        self.index, self.span = index, index.whole(number)
        self.owners = [x for x in scenario.gencos if self.members(x) or not number]
        self.spans = index.spans[number]

    @staticmethod
    @abstractmethod
    def members(genco: GencoSpec) -> Sequence[Member]:
        """A GENCO's units of this kind."""

    @abstractmethod
    def open_day(self, day: int) -> dict[str, Holding]:
        """Each of the `owners`' holding, by name."""

    def operate(self, holdings: Sequence[Holding], plan: Plan) -> Operation:
        """Begin the real day. The operation keeps `state` up to date."""
        return Operation(holdings, plan)
