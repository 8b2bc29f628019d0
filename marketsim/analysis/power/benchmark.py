"""The run's days with every GENCO `competitive`."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np

from marketsim.analysis.hourly_prices import by_market, load_weighted
from marketsim.analysis.record import StoredRun
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows
from marketsim.simulation.rerun import DayAtCost, Rerun


class Benchmark(Rerun):
    """Under pay-as-bid a price taker asks the clearing price, which makes that price uniform."""

    def __init__(self, scenario: Scenario, whole: bool) -> None:
        market = scenario.market
        if market.pays_as_bid:
            scenario = replace(scenario, market=replace(market, pricing="uniform"))
        # A day by itself has no past prices to forecast from.
        super().__init__(scenario, "competitive", disclose_costs=not whole)

    def from_stored_states(self, days: Sequence[int], parts: Sequence[Part]) -> Iterator[DayAtCost]:
        """Run some days, each from the commitment and stored energy that the real run left."""
        stored, wanted = StoredRun(parts, self.index, self.parties), set(days)
        for day in range(max(days) + 1):
            self.hour = day * HOURS_PER_DAY
            if day in wanted:
                midnight = deepcopy(self._plant.state)
                yield self.next_day()
                self._plant.state = midnight
            else:  # the consumers' random streams must keep pace
                self.consumers.do("bid", day)
                self.consumers.do("draw_real_demand")
            self._plant.replay(partial(stored.by_unit, day), opened=False)


def stored_prices(parts: Sequence[Part], buses: Sequence[str]) -> Floats:
    """A run's own (hours, 2) load-weighted day-ahead and spot prices."""
    means = []
    for part in parts:
        price = by_market(Rows(part, "prices"), part, "bus", buses, "price")
        load = by_market(Rows(part, "loads"), part, "bus", buses, "demand_mw", least=0.0)
        means.append(load_weighted(price, load).T)
    return np.concatenate(means)
