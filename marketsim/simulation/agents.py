"""What all of the model's agents share, and the two counterparties."""

from typing import TYPE_CHECKING, Any, ClassVar

import mesa
import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import ConsumerSpec, Contract
from marketsim.market.demand import DemandCurve, demand_curve
from marketsim.simulation.random_streams import stream

if TYPE_CHECKING:
    from marketsim.simulation.model import MarketModel


class Party(mesa.Agent):
    """An agent with a name and an account."""

    model: "MarketModel"
    _CARRIES: ClassVar[tuple[str, ...]] = ()
    """The attributes that one day leaves to the next."""

    def __init__(self, model: "MarketModel", name: str) -> None:
        super().__init__(model)
        self.name = name

    @property
    def profit(self) -> float:
        """The sum of its accounts over the hours stepped so far."""
        return self.model.iso._profit_of(self.name)

    def _state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._CARRIES}


class Consumer(Party):
    """The spot counterparty. It bids its forecast, and then wants a little more or less."""

    _CARRIES = ("_errors",)

    def __init__(self, model: "MarketModel", spec: ConsumerSpec, seed: int) -> None:
        super().__init__(model, spec.name)
        self._spec = spec
        self._errors = stream(seed, "demand", spec.name) if spec.forecast_error else None

    def _bid(self) -> DemandCurve:
        return demand_curve(self._spec, self.model.market, self.model.day)

    def _draw_real_demand(self) -> Floats | float:
        """Return what today's curve is to be multiplied by in each hour."""
        if self._errors is None:
            return 1.0
        return np.maximum(self._errors.normal(1.0, self._spec.forecast_error, HOURS_PER_DAY), 0.0)


class ContractBuyer(Party):
    """The bilateral counterparty of one contract."""

    def __init__(self, model: "MarketModel", contract: Contract) -> None:
        super().__init__(model, contract.name)
        self.contract = contract

    def _propose(self) -> Floats:
        """Return today's (24,) MW: all of a fixed contract, or the most of an optional one."""
        return self.contract.mw.day(self.model.day)
