"""All of the sellers' resources together."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.core.scenario import Scenario
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex, Span
from marketsim.market.records import DayAhead, Production, RealTimeDispatch
from marketsim.market.spot_offers import SpotTerms
from marketsim.resources.base import Holding, Operation, Plan, Rehearsal, Resource, StoredColumn
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.forecast.prospect import Foreseeable
from marketsim.resources.storage.stores import Stores
from marketsim.resources.thermal.units import ThermalUnits
from marketsim.results import RowBlock

RESOURCES: list[type[Resource]] = [ThermalUnits, Stores]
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

    def public(self) -> tuple[list[Foreseeable], list[Holding]]:
        """What the ISO may disclose this morning: all for its forecast, and the other holdings."""
        today = {number: list(owned.values()) for number, owned in self._holdings.items()}
        plant = [part for number, x in self.resources.items() for part in x.public(today[number])]
        return plant, [holding for number in today if number for holding in today[number]]

    def plan(
        self, design: MarketDesign, day_ahead: DayAhead, foresight: Sequence[Forecast | None]
    ) -> Plan:
        """Plan to deliver the awards, given each GENCO's forecast if it looks past midnight.

        Returns the generating units' plan, which their owners may still change.
        """
        seen = {name: x for name, x in zip(self._gencos, foresight, strict=True) if x is not None}
        self._plans = {n: x.plan(design, day_ahead, seen) for n, x in self.resources.items()}
        return self._plans[0]

    def replay(self, stored: StoredColumn, opened: bool) -> None:
        for resource in self.resources.values():
            resource.replay(stored, opened)

    def operate(self, changed: Sequence[tuple[slice, Plan] | None]) -> Operation:
        """Begin the real day, given the changes that GENCOs made to their units' plans."""
        for units, plan in filter(None, changed):
            self._plans[0].on[:, units], self._plans[0].mw[:, units] = plan
        operations = [
            resource.operate(list(self._holdings[number].values()), self._plans[number])
            for number, resource in self.resources.items()
        ]
        if len(operations) == 1:
            return operations[0]
        return JointOperation(operations, [resource.span for resource in self.resources.values()])


class JointOperation(Operation):
    """Several resources' days side by side, so that the spot market sees one set of units."""

    def __init__(self, parts: Sequence[Operation], spans: Sequence[Span]) -> None:
        self._parts, self._placed = parts, list(zip(parts, spans, strict=True))
        self.available_mw = np.hstack([part.available_mw for part in parts])
        self.plan = Plan(*map(np.hstack, zip(*(part.plan for part in parts), strict=True)))

    def news(self) -> Bools:
        return np.asarray(np.any([part.news() for part in self._parts], axis=0))

    def follow(self, hour: int) -> Bools:
        return np.concatenate([part.follow(hour) for part in self._parts])

    def output_range(self, hour: int, on: Bools) -> tuple[Floats, Floats]:
        ranges = [part.output_range(hour, on[span.units]) for part, span in self._placed]
        low, high = np.concatenate(ranges, axis=1)
        return low, high

    def terms(self, hour: int) -> SpotTerms | None:
        return self._joined([part.terms(hour) for part in self._parts])

    def _joined(self, parts: Sequence[SpotTerms | None]) -> SpotTerms | None:
        found = [(x, span) for x, (_, span) in zip(parts, self._placed, strict=True) if x]
        if not found:
            return None
        hours = found[0][0].reserved.shape[:-1]
        terms = np.zeros((len(SpotTerms._fields), *hours, self.available_mw.shape[1]))
        for own, span in found:
            terms[..., span.units] = own
        return SpotTerms(*terms)

    def may_start(self, hour: int, on: Bools, shedding: bool) -> Bools:
        return np.concatenate(
            [x.may_start(hour, on[span.units], shedding) for x, span in self._placed]
        )

    def may_rest(self, hour: int) -> Bools:
        return np.concatenate([part.may_rest(hour) for part in self._parts])

    def full_load_cost(self, hour: int) -> Floats:
        return np.concatenate([part.full_load_cost(hour) for part in self._parts])

    def deliver(self, hour: int, on: Bools, low: Floats, high: Floats, site_mw: Floats) -> None:
        for part, (units, sites) in self._placed:
            part.deliver(hour, on[units], low[units], high[units], site_mw[sites])

    def rehearse(self, hour: int, site_mw: Floats) -> Rehearsal:
        parts = [part.rehearse(hour, site_mw[:, span.sites]) for part, span in self._placed]
        mw, low, high = np.concatenate([part[:3] for part in parts], axis=2)
        return Rehearsal(mw, low, high, self._joined([part.terms for part in parts]))

    def keep(self, hours: slice) -> None:
        for part in self._parts:
            part.keep(hours)

    def production(self) -> Production:
        return Production(*np.concatenate([part.production() for part in self._parts], axis=2))

    def rows(
        self, hours: Ints, production: Production, day_ahead: DayAhead, spot: RealTimeDispatch
    ) -> Iterator[RowBlock]:
        for part, span in self._placed:
            own = Production._make(array[:, span.units] for array in production)
            yield from part.rows(hours, own, day_ahead, spot)
