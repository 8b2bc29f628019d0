"""The buyers: in the spot market, and under contract."""

from typing import Any

import mesa

from marketsim.core.arrays import Floats
from marketsim.core.last_call import EachDay
from marketsim.core.scenario import ConsumerSpec, Contract
from marketsim.market.demand import DemandCurve, RealDemand
from marketsim.resources.load import Load
from marketsim.simulation.agents.party import Party
from marketsim.simulation.books import Books


class Consumer(Party):
    """The spot counterparty. It bids its forecast, and then wants a little more or less."""

    def __init__(self, model: mesa.Model, spec: ConsumerSpec, books: Books, seed: int) -> None:
        super().__init__(model, spec.name, books)
        self._load = Load(spec, books.design.index.market, seed)

    def bid(self, day: int) -> DemandCurve:
        self._day, self._forecast = day, self._load.forecast(day)
        return self._forecast

    def draw_real_demand(self) -> RealDemand:
        return self._load.actual(self._day, self._forecast)

    def carried(self) -> Any:
        return self._load.state

    def restore(self, carried: Any) -> None:
        self._load.state = carried


class ContractBuyer(Party):
    """The bilateral counterparty of one contract."""

    def __init__(self, model: mesa.Model, contract: Contract, books: Books) -> None:
        super().__init__(model, contract.name, books)
        self.contract, self._mw = contract, EachDay(contract.mw.day, [contract.mw])

    def propose(self, day: int) -> Floats:
        """Return the (24,) MW: all of a fixed contract, or the most of an optional one."""
        return self._mw(day)
