"""A run in which some GENCOs' offers come from outside, a day at a time."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.simulation.model import MarketModel
from marketsim.simulation.strategy.base import Strategy
from marketsim.simulation.strategy.view import MarketView


def next_seed(seed: int) -> int:
    """That of the episode after one with this seed."""
    return int(np.random.default_rng(seed).integers(2**63))


class _Relay(Strategy):
    """Bids what it was last handed."""

    def hand(self, offers: Offers) -> None:
        self._offers = offers

    def bid(self, view: MarketView) -> Offers:
        return self._offers


class Episode(MarketModel):
    def __init__(
        self, scenario: Scenario, agents: Collection[str], keeps_tables: bool = True
    ) -> None:
        self._keeps_tables = keeps_tables
        relay = StrategySpec(name="rl", given=_Relay)
        gencos = (replace(x, strategy=relay) if x.name in agents else x for x in scenario.gencos)
        super().__init__(replace(scenario, gencos=tuple(gencos)))
        self._players = {genco.name: genco for genco in self.gencos if genco.name in agents}

    def views(self) -> dict[str, MarketView]:
        """What each may know before the coming day's bids.

        The scenario has no inputs past its last day, so that day's stand in for the next one's.
        """
        players = self._players.items()
        if self.day == self.days:
            return {name: replace(x.view, yesterday=x.yesterday) for name, x in players}
        disclosure = self._sign_contracts()
        return {name: genco.look(disclosure) for name, genco in players}

    def play_day(self, offers: Mapping[str, Offers]) -> dict[str, Floats]:
        """Run a day on these offers, and return each one's (24,) profit in it."""
        for name, genco in self._players.items():
            genco.strategy.hand(offers[name])
        for _ in range(HOURS_PER_DAY):
            self.step()
        return {name: x.yesterday.profit for name, x in self._players.items()}

    def _close_day(self) -> None:
        if self._keeps_tables:
            super()._close_day()
        else:
            self.gencos.do("learn", self.iso.close_day())
