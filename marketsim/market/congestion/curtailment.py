"""Curtailment by willingness factors (Chen et al., 2009)."""

import numpy as np

from marketsim.clearing import Sellers, curtail
from marketsim.core.arrays import Floats, sum_by
from marketsim.market.congestion.base import CongestionRule
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import Slack, net_injection
from marketsim.market.supply import Supply


class Curtailment(CongestionRule):
    """Moves each site within what it offered, at the least sum of willingness x move²."""

    moves_sellers = True

    def relieve(
        self, inputs: MarketInputs, offers: tuple[Supply, ...], result: MarketResult, sold: Floats
    ) -> MarketResult:
        index, sites = self.index, len(inputs.site_bus)
        offered = sum(part.total(part.site, sites) for part in offers)
        room = np.maximum(offered - sold, 0.0)
        sellers = Sellers(room, sold, inputs.willingness, inputs.site_bus)
        slack = Slack.of(index, inputs, result.demand)
        injection = net_injection(index, inputs, result.site_mw, result.demand)
        curtailed = curtail(index.network, injection, sellers, slack.segments)
        unserved, load_spilled, spilled = slack.split(curtailed.slack, len(index.load_bus), sites)
        return result._replace(
            site_mw=result.site_mw + curtailed.moved,
            moved=curtailed.moved,
            site_spilled=spilled,
            unserved=unserved,
            load_spilled=load_spilled,
            scarcity=curtailed.relief * index.market.price_cap,
            flow=curtailed.flow,
            fallbacks=result.fallbacks + curtailed.fallbacks,
        )

    def held_back(self, moved: Floats) -> Floats | float:
        """The net MW that day-ahead curtailment shed in each island, placed on one of its loads.

        Spot offers are shifted to the curtailed position, so the auction's demand shifts too.
        """
        if not moved.any():
            return 0.0
        index, island = self.index, self.index.network.island
        shed = -sum_by(moved, island[index.site_bus], index.network.islands)
        islands, first_load = np.unique(island[index.load_bus], return_index=True)
        return sum_by(shed[:, islands], first_load, len(index.load_bus))
