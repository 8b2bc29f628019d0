"""What a resource has to say: its limits and cost, how it delivers, and what it carries overnight.

The defaults describe plant with no memory and no surprises, which can give any MW that it offers.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, side_by_side, total
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.market.commitment.terms import StoreTerms
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex, Member, Span
from marketsim.market.records import DayAhead, Production, RealTimeDispatch
from marketsim.market.spot_offers import SpotTerms
from marketsim.market.submission import Bid
from marketsim.market.supply import Supply
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.forecast.prospect import Foreseeable, Prospect, repeat_daily
from marketsim.results import RowBlock

StoredColumn = Callable[[str, str], Floats]
"""Gives a column of a table for one day of a stored run, as (24, all the market's units)."""


class Plan(NamedTuple):
    """What some (24, units) are meant to do."""

    on: Bools
    mw: Floats


class Delivery(NamedTuple):
    """What it takes to meet a batch of awards."""

    cost: Floats  # (..., hours)
    imbalance_mw: Floats | None = None
    """(..., hours, sites) output less award, or None if they are taken to be equal."""
    imbalance_price: Floats | None = None
    """What spot is expected to make of that, or None for the day-ahead price."""


class Holding:
    """One GENCO's part of a resource on one morning. It holds nothing that the GENCO may not know.

    `cost` has the segments above `floor_mw`, with sites and units numbered from 0.
    """

    hook: ClassVar[str | None] = None
    """The method of a strategy that may bid it."""
    hours_independent: ClassVar[bool] = True
    """Whether `deliver` can value some hours without the rest."""

    def __init__(self, span: Span, floor_mw: Floats, cost: Supply) -> None:
        self.span, self.floor_mw, self.cost = span, floor_mw, cost
        self.usable_mw = self.available_mw = floor_mw + cost.total(cost.unit, floor_mw.shape[1])
        """(24, units) the most that each can give."""

    def prospect(self, hours: int, unit_firm: Floats) -> Prospect:
        """Its part in a forecast. Later days are taken to be like today."""
        curve = (repeat_daily(array, hours) for array in self.cost.curve)
        cost = self.span.place(Supply._make([*curve, self.cost.site, self.cost.unit]))
        return Prospect(self.span.units, repeat_daily(self.floor_mw, hours), cost)

    def bid(self, forecast: Forecast) -> Bid:
        """How a price taker bids it."""
        cost = self.cost.clipped(*forecast.design.index.market.price_range)
        return Bid(self.floor_mw, self.available_mw, self.span.place(cost))

    def admit(self, answer: object, forecast: Forecast, batch: bool) -> Bid:
        """Check what a strategy's `hook` returned, or a batch of such answers."""
        raise InputError("this resource is bid at cost, and takes no bids.")

    def store_terms(self, hours: int, site_bus: Ints) -> StoreTerms | None:
        """What an ISO that schedules it needs. Without them, it clears by its bids alone."""
        return None

    def scheduled_bid(self, forecast: Forecast, answer: object = None) -> Bid | None:
        """What stands for its bid if it is left to the ISO, or None if `answer` is a bid."""
        return None

    def firm_in(self, stored: StoredColumn) -> Floats:
        """The `firm_mw` of the bid that it made in a stored run."""
        return self.floor_mw

    def deliver(self, site_mw: Floats, hours: Ints | slice) -> Delivery:
        """Cost (..., hours, sites) awards."""
        return Delivery(total(self.running_cost(site_mw, hours)))

    def running_cost(self, mw: Floats, hours: Ints | slice) -> Floats:
        """The (..., hours, units) cost of each unit's output."""
        cost = self.cost.at(hours)
        taken = cost.fill(cost.unit, mw - self.floor_mw[hours])
        return cost._replace(mw=cost.area(taken)).total(cost.unit, mw.shape[-1])


class Rehearsal(NamedTuple):
    """The rest of a day under the planned commitment. Arrays are (hours, units)."""

    mw: Floats
    low: Floats
    high: Floats
    terms: SpotTerms | None = None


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

    def terms(self, hour: int) -> SpotTerms | None:
        """Any exceptions to how the last `output_range` is offered in spot."""
        return None

    def may_start(self, hour: int, on: Bools, shedding: bool) -> Bools:
        """Which units that are not `on` start while load is shed, or else at a price at the cap."""
        return np.zeros_like(on)

    def may_rest(self, hour: int) -> Bools:
        """Which units the ISO may stop for this hour, to avoid a spill."""
        return np.zeros_like(self.plan.on[hour])

    def full_load_cost(self, hour: int) -> Floats:
        """The cost per MWh, by which the ISO chooses the units to start or rest."""
        return np.zeros_like(self.mw[hour])

    def deliver(self, hour: int, on: Bools, low: Floats, high: Floats, site_mw: Floats) -> None:
        """Give the spot market's (sites,) result, and move on to the next hour."""
        self.mw[hour] = site_mw

    def rehearse(self, hour: int, site_mw: Floats) -> Rehearsal:
        """Give (hours, sites) MW from `hour` to midnight as nearly as it can, changing nothing."""
        floor = side_by_side([holding.floor_mw for holding in self.holdings])
        self._rehearsed = site_mw.copy()
        return Rehearsal(self._rehearsed, floor[hour:], self.available_mw[hour:])

    def keep(self, hours: slice) -> None:
        """Let the first `hours` of the last rehearsal be what really happens."""
        self.mw[hours] = self._rehearsed[: hours.stop - hours.start]

    def production(self) -> Production:
        """Only generating units are paid for reserve, so no spare capacity is reported."""
        nothing = np.zeros_like(self.mw)
        cost = side_by_side(
            [x.running_cost(self.mw[:, own], slice(None)) for x, own in self._columns()]
        )
        return Production(self.mw, self.mw, cost, nothing, nothing, nothing)

    def rows(
        self, hours: Ints, production: Production, day_ahead: DayAhead, spot: RealTimeDispatch
    ) -> Iterator[RowBlock]:
        """Its own rows of the result tables."""
        return iter(())

    def _columns(self) -> Iterator[tuple[Holding, slice]]:
        first = self.holdings[0].span.units.start
        for holding in self.holdings:
            yield holding, slice(holding.span.units.start - first, holding.span.units.stop - first)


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

    def public(self, holdings: Sequence[Holding]) -> Sequence[Foreseeable]:
        """What the ISO's forecast is told of today's holdings."""
        return holdings

    def plan(
        self, design: MarketDesign, day_ahead: DayAhead, foresight: Mapping[str, Forecast]
    ) -> Plan:
        """Meet the awards. `foresight` has the forecast of each GENCO that plans past midnight."""
        site_mw = day_ahead.result.site_mw[:, self.span.sites]
        return Plan(np.ones(site_mw.shape, bool), site_mw)

    def replay(self, stored: StoredColumn, opened: bool) -> None:  # noqa: B027
        """Take the state that a stored day left, whether or not `open_day` was called for it."""

    def operate(self, holdings: Sequence[Holding], plan: Plan) -> Operation:
        """Begin the real day. The operation keeps `state` up to date."""
        return Operation(holdings, plan)
