"""What a congestion rule has to say."""

from typing import ClassVar

import numpy as np

from marketsim.clearing import Cleared
from marketsim.core.arrays import Floats, side_by_side, sum_by
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import Slack
from marketsim.market.supply import Supply


class CongestionRule:
    """This one lets the auction's result stand: it kept the line limits, or they are ignored."""

    moves_sellers: ClassVar[bool] = False
    uses_willingness: ClassVar[bool] = False
    pays_moves: ClassVar[bool] = False
    """Whether moves follow redispatch curves, and are settled apart from the auction's MW."""
    takes_bids: ClassVar[bool] = False
    """Whether those curves are the sellers' own, and not their costs."""

    def __init__(self, index: MarketIndex) -> None:
        self.index = index

    def relieve(
        self, inputs: MarketInputs, offers: tuple[Supply, ...], result: MarketResult, sold: Floats
    ) -> MarketResult:
        """Mend an auction's `result`, in which each site `sold` some of its `offers`."""
        return result

    def held_back(self, moved: Floats) -> Floats | None:
        """The load by area that stays out of the spot auction, given the day-ahead moves."""
        return None


class GridStage(CongestionRule):
    """A rule that clears once more, on the grid, to move sites and links."""

    moves_sellers = True

    def held_back(self, moved: Floats) -> Floats | None:
        """Spot offers are shifted to the moved position, so each area's demand shifts too."""
        areas = self.index.areas
        net = sum_by(moved, areas.of_bus[self.index.site_bus], areas.count).round(8)
        return -net if net.any() else None

    def after(
        self, result: MarketResult, moved: Floats, slack: Slack, found: Cleared, sent: Floats | None
    ) -> MarketResult:
        """The auction's result with what was `found` on the grid, and the links' MW `sent`."""
        loads, sites = len(self.index.load_bus), moved.shape[-1]
        unserved, load_spilled, spilled = slack.split(found.slack, loads, sites)
        if sent is not None:
            assert result.sent is not None and result.sent_shadow_price is not None
            sent = side_by_side([sent, result.sent[..., sent.shape[-1] :]])
            worth = result.sent_shadow_price * np.isclose(sent, result.sent, rtol=0.0, atol=1e-6)
            result = result._replace(sent=sent, sent_shadow_price=worth)
        return result._replace(
            site_mw=result.site_mw + moved,
            moved=moved,
            site_spilled=spilled,
            unserved=unserved,
            load_spilled=load_spilled,
            flow=found.flow,
            fallbacks=result.fallbacks + found.fallbacks,
        )
