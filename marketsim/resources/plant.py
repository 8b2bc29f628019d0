"""All of the sellers' resources together."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.core.scenario import Scenario
from marketsim.market.index import MarketIndex, Span
from marketsim.market.records import Production
from marketsim.resources.base import Holding, Operation, Plan, Rehearsal, Resource
from marketsim.resources.thermal.units import ThermalUnits
from marketsim.results import Block

RESOURCES: list[type[Resource]] = [ThermalUnits]
"""The generating units come first. A resource's place here is its number."""


def market_index(scenario: Scenario) -> MarketIndex:
    return MarketIndex(scenario, [kind.members for kind in RESOURCES[1:]])


class Plant:
    """The resources that anyone owns in one run, by number."""

    def __init__(self, scenario: Scenario, index: MarketIndex) -> None:
        self.units = ThermalUnits(scenario, index, 0)
        self.resources: dict[int, Resource] = {0: self.units}
        for number, kind in enumerate(RESOURCES[1:], 1):
            if any(map(kind.members, scenario.gencos)):
                self.resources[number] = kind(scenario, index, number)
        self._gencos = index.gencos
        self._holdings: dict[int, dict[str, Holding]] = {}

    @property
    def state(self) -> list[Any]:
        return [resource.state for resource in self.resources.values()]

    @state.setter
    def state(self, states: list[Any]) -> None:
        for resource, state in zip(self.resources.values(), states, strict=True):
            resource.state = state

    def open_day(self, day: int) -> dict[str, dict[int, Holding]]:
        """Each GENCO's holdings this morning, by resource."""
        self._holdings = {number: x.open_day(day) for number, x in self.resources.items()}
        owned = self._holdings.items()
        return {name: {n: x[name] for n, x in owned if name in x} for name in self._gencos}

    def operate(self, plans: Sequence[Mapping[int, Plan]]) -> Operation:
        """Begin the real day, given each GENCO's plans by resource."""
        operations = []
        for number, resource in self.resources.items():
            on, mw = zip(*(own[number] for own in plans if number in own), strict=True)
            holdings = list(self._holdings[number].values())
            operations.append(resource.operate(holdings, Plan(np.hstack(on), np.hstack(mw))))
        if len(operations) == 1:
            return operations[0]
        return JointOperation(operations, [resource.span for resource in self.resources.values()])


class JointOperation(Operation):
    """Several resources' days side by side, so that the spot market sees one set of units."""

    def __init__(self, parts: Sequence[Operation], spans: Sequence[Span]) -> None:
        self._parts, self._placed = parts, list(zip(parts, spans, strict=True))
        self.available_mw = np.hstack([part.available_mw for part in parts])

    def news(self) -> Bools:
        return np.asarray(np.any([part.news() for part in self._parts], axis=0))

    def follow(self, hour: int) -> Bools:
        return np.concatenate([part.follow(hour) for part in self._parts])

    def output_range(self, hour: int, on: Bools) -> tuple[Floats, Floats]:
        ranges = [part.output_range(hour, on[span.units]) for part, span in self._placed]
        low, high = np.concatenate(ranges, axis=1)
        return low, high

    def may_start(self, hour: int, on: Bools) -> Bools:
        return np.concatenate([x.may_start(hour, on[span.units]) for x, span in self._placed])

    def may_rest(self, hour: int) -> Bools:
        return np.concatenate([part.may_rest(hour) for part in self._parts])

    def full_load_cost(self, hour: int) -> Floats:
        return np.concatenate([part.full_load_cost(hour) for part in self._parts])

    def deliver(self, hour: int, on: Bools, low: Floats, high: Floats, site_mw: Floats) -> None:
        for part, (units, sites) in self._placed:
            part.deliver(hour, on[units], low[units], high[units], site_mw[sites])

    def rehearse(self, hour: int) -> Rehearsal:
        return Rehearsal(*np.concatenate([part.rehearse(hour) for part in self._parts], axis=2))

    def keep(self, hours: slice) -> None:
        for part in self._parts:
            part.keep(hours)

    def production(self) -> Production:
        return Production(*np.concatenate([part.production() for part in self._parts], axis=2))

    def rows(self, hours: Ints, production: Production) -> Iterator[Block]:
        for part, span in self._placed:
            yield from part.rows(hours, Production._make(x[:, span.units] for x in production))
