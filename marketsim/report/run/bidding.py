"""Each day's auction as it was bid, beside the sellers' true costs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from marketsim.analysis.power.conduct import asked_and_cost
from marketsim.analysis.record import as_signed
from marketsim.analysis.replay import Replay
from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.records import MarketInputs
from marketsim.market.supply import Supply
from marketsim.results.storage.parts import Part


class BidDay(NamedTuple):
    offers: Supply
    costs: Supply
    inputs: MarketInputs
    owner: Ints  # (sites,) a GENCO


class Bidding:
    """Replays a run's mornings. No strategy's code is run."""

    def __init__(self, scenario: Scenario, parts: Sequence[Part]) -> None:
        self._scenario, self._parts = as_signed(scenario, parts), parts

    def auctions(self, days: Sequence[int]) -> Iterator[BidDay]:
        """Give the auctions of some days, which must be in order."""
        replay = Replay(self._scenario, self._parts)
        for day in replay.mornings(days):
            yield BidDay(day.stored.offers, day.costs, day.inputs, replay.index.site_owner)

    def asked_and_cost(self, sold: Floats) -> Floats:
        """The (2, days, GENCOs) areas under offers and under costs, for (hours, sites) MW sold."""
        days, count = self._scenario.days, len(self._scenario.gencos)
        areas, floor = np.zeros((2, days, count)), self._scenario.market.price_floor
        for day, auction in enumerate(self.auctions(range(days))):
            today = sold[day * HOURS_PER_DAY : (day + 1) * HOURS_PER_DAY]
            offers = auction.offers.select(auction.offers.site < today.shape[1])
            dollars = asked_and_cost(offers, auction.costs, today, floor).sum(axis=1)
            areas[:, day] = sum_by(dollars, auction.owner[: today.shape[1]], count)
        return areas
