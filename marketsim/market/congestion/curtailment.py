"""Curtailment by willingness factors (Chen et al., 2009)."""

import numpy as np

from marketsim.clearing import Sellers, curtail
from marketsim.core.arrays import Floats
from marketsim.market.congestion.base import GridStage
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import Slack, net_injection
from marketsim.market.supply import Supply


class Curtailment(GridStage):
    """Moves each site within what it offered, at the least sum of willingness x move²."""

    uses_willingness = True

    def relieve(
        self, inputs: MarketInputs, offers: tuple[Supply, ...], result: MarketResult, sold: Floats
    ) -> MarketResult:
        index, sites = self.index, len(inputs.site_bus)
        offered = sum(part.total(part.site, sites) for part in offers)
        room = np.maximum(offered - sold, 0.0)
        sellers = Sellers(room, sold, inputs.willingness, inputs.site_bus)
        slack = Slack.of(index, inputs, result.demand)
        injection = net_injection(index, inputs, result.site_mw, result.demand)
        found = curtail(index.network, injection, sellers, slack.segments, index.areas.links)
        after = self.after(result, found.moved, slack, found.cleared, found.sent)
        return after._replace(scarcity=found.cleared.price * index.market.price_cap)
