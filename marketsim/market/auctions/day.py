"""The auction of the whole day, in which the ISO commits the units and schedules the stores."""

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.market.auctions.base import Auction
from marketsim.market.auctions.hourly import HourlyAuction
from marketsim.market.batches import batch_shape, one_by_one
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.hourly import clear_held, clear_held_for_seller
from marketsim.market.commitment.offers import complete
from marketsim.market.commitment.outcome import market_result
from marketsim.market.commitment.problem import day_problem
from marketsim.market.commitment.terms import CommitmentMarket
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult, SellerResult
from marketsim.market.supply import Supply, join
from marketsim.scheduling.system import Effort, commit_system


class DayAuction(Auction):
    """It commits one day at a time. With a commitment held, or none as in spot, it is hourly."""

    def __init__(self, index: MarketIndex) -> None:
        super().__init__(index)
        self._hourly = HourlyAuction(index)

    def accepted(self, inputs: MarketInputs, offers: Supply) -> Supply:
        assert isinstance(inputs.commitment, CommitmentMarket)
        return complete(inputs.commitment.units, offers, self.index.market.price_floor)

    def clear(
        self, inputs: MarketInputs, offers: Supply, other_offers: Supply, held_back: Floats | None
    ) -> tuple[MarketResult, Floats]:
        if (commitment := inputs.commitment) is None:
            return self._hourly.clear(inputs, offers, other_offers, held_back)
        given = inputs, join([offers, other_offers])
        if isinstance(commitment, HeldCommitment):
            result = clear_held(self._hourly, inputs, commitment, given[1])
        else:
            result = one_by_one(self._commit, given) if batch_shape(given) else self._commit(*given)
        return result, result.site_mw - inputs.firm

    def clear_for_seller(
        self, inputs: MarketInputs, offers: Supply, rivals: Supply, sites: Ints, buses: Ints
    ) -> SellerResult:
        if (commitment := inputs.commitment) is None:
            return self._hourly.clear_for_seller(inputs, offers, rivals, sites, buses)
        if isinstance(commitment, HeldCommitment):
            both = offers, rivals
            return clear_held_for_seller(self._hourly, inputs, commitment, both, sites, buses)
        result, _ = self.clear(inputs, offers, rivals, None)
        assert result.schedule is not None
        own = result.schedule.select(np.isin(commitment.units.columns.site, sites))
        return SellerResult.of(result, sites, buses, moves=False)._replace(schedule=own)

    def _commit(self, inputs: MarketInputs, offers: Supply) -> MarketResult:
        market, rules = inputs.commitment, self.index.market
        assert isinstance(market, CommitmentMarket)
        problem = day_problem(self.index, inputs, market, self.accepted(inputs, offers))
        relaxed = rules.commitment_pricing == "relaxed"
        found = commit_system(problem.system, Effort(rules.commitment_gap), relaxed)
        return market_result(self.index, inputs, problem, found)
