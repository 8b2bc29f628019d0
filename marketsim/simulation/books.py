"""The run's running totals, which the agents and the model show between steps."""

import numpy as np

from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.design import MarketDesign
from marketsim.market.records import Production
from marketsim.market.settlement.day import Settlement, settle
from marketsim.market.settlement.parties import Parties
from marketsim.simulation.spot import SpotMarket


class Books:
    """The day so far is settled for all its hours at once, when somebody asks."""

    def __init__(self, design: MarketDesign, parties: Parties) -> None:
        self.design, self.parties = design, parties
        self.past_profit = np.zeros(len(parties.names))
        """By party, over the finished days."""
        self._hours_run = 0
        self._settled: tuple[Production, Settlement] | None = None

    def note_hour(self, spot: SpotMarket, hour: int) -> None:
        self.spot, self._hours_run, self._settled = spot, hour + 1, None

    def close_day(self) -> None:
        self.past_profit = self.past_profit + self.settlement.profit.sum(axis=0)

    @property
    def production(self) -> Production:
        return self._settle()[0]

    @property
    def settlement(self) -> Settlement:
        return self._settle()[1]

    def _settle(self) -> tuple[Production, Settlement]:
        if self._settled is None:
            spot = self.spot
            made = spot.plant.production()
            paid = settle(self.design, self.parties, spot.day_ahead, spot.dispatch, made)
            self._settled = made, paid
        return self._settled

    def profit_of(self, party: str) -> float:
        number, hours = self.parties.number[party], self._hours_run % HOURS_PER_DAY
        today = self.settlement.profit[:hours, number].sum() if hours else 0.0
        return float(self.past_profit[number] + today)

    def output_of(self, genco: str) -> float:
        """Its net MW in the hour last run."""
        if not self._hours_run:
            return 0.0
        own = self.parties.owners.unit == self.parties.number[genco]
        return float(self.production.mw[self._hours_run - 1, own].sum())

    def mean_prices(self, spot: bool) -> Floats:
        """The load-weighted prices of the latest day's hours so far, or of none."""
        if not self._hours_run:
            return np.zeros(0)
        result = self.spot.dispatch.result if spot else self.spot.day_ahead.result
        price, demand = result.price[: self._hours_run], result.demand[: self._hours_run]
        return load_weighted(price, price[:, self.design.index.load_bus], demand)


def load_weighted(price: Floats, at_load: Floats, demand: Floats) -> Floats:
    """Each hour's mean of the prices at its loads, or of all prices if there was no load."""
    load = demand.clip(0)
    weighted = share((at_load * load).sum(axis=-1), load.sum(axis=-1))
    return np.where(load.any(axis=-1), weighted, price.mean(axis=-1))
