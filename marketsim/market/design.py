"""A market's rules as one object, which the ISO, `what_if` and the analysis all call."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.pricing import PRICING_RULES
from marketsim.market.auctions.base import Auction
from marketsim.market.auctions.day import DayAuction
from marketsim.market.blocks.bids import NO_BLOCKS, BlockAwards, BlockBids
from marketsim.market.blocks.choice import clear_with_blocks
from marketsim.market.commitment.mitigation import mitigate_day
from marketsim.market.congestion.base import CongestionRule
from marketsim.market.congestion.curtailment import Curtailment
from marketsim.market.congestion.redispatch import Redispatch, RedispatchMarket
from marketsim.market.index import MarketIndex
from marketsim.market.mitigation import Screened, mitigate
from marketsim.market.records import MarketInputs, MarketResult, SellerResult
from marketsim.market.settlement.charge import Charge
from marketsim.market.settlement.charges import CHARGES
from marketsim.market.supply import NO_SUPPLY, Supply, join

Screen = Callable[[Auction, MarketInputs, Supply, Supply], Screened]
"""Takes offers and costs."""

CONGESTION_RULES = {
    "curtail": Curtailment,
    "ignore": CongestionRule,
    "redispatch": Redispatch,
    "redispatch_market": RedispatchMarket,
}


@dataclass(frozen=True)
class MarketDesign:
    """Built once from the scenario. Every method takes whole batches."""

    index: MarketIndex
    screens: tuple[Screen, ...]
    auction: Auction
    congestion: CongestionRule
    charges: tuple[Charge, ...]

    @classmethod
    def of(cls, index: MarketIndex) -> "MarketDesign":
        market = index.market
        overloads = not market.is_nodal and np.isfinite(index.network.limit).any()
        congestion = (CONGESTION_RULES[market.congestion] if overloads else CongestionRule)(index)
        commits = market.commitment == "iso"
        auction = DayAuction if commits else resolve_name(PRICING_RULES[market.pricing].auction)
        return cls(
            index=index,
            screens=() if market.mitigation is None else (mitigate_day if commits else mitigate,),
            auction=auction(index),
            congestion=congestion,
            charges=tuple(charge for charge in CHARGES if charge.applies(market, congestion)),
        )

    def __reduce__(self) -> tuple[Callable[[MarketIndex], "MarketDesign"], tuple[MarketIndex]]:
        return MarketDesign.of, (self.index,)  # charges hold functions that cannot be pickled

    @property
    def is_smooth(self) -> bool:
        """Whether a seller's profit has kinks only where offers, bids or its own costs do."""
        rule = PRICING_RULES[self.index.market.pricing]
        plain = rule.smooth and not self.screens and not self.clears_reserve
        return plain and all(charge.smooth for charge in self.charges)

    @cached_property
    def commits(self) -> bool:
        """Whether the ISO commits the units."""
        return isinstance(self.auction, DayAuction)

    @cached_property
    def clears_by_hour(self) -> bool:
        """Whether hours can be cleared apart: as a rule, or once the commitment is held."""
        return self.auction.hours_independent or self.commits

    @property
    def clears_reserve(self) -> bool:
        return self.index.market.reserve_mw is not None

    @cached_property
    def takes_side_offers(self) -> bool:
        """Whether units offer reserve, or prices for being moved."""
        return self.clears_reserve or self.congestion.pays_moves

    @property
    def keeps_line_limits(self) -> bool:
        return self.index.market.is_nodal or self.congestion.moves_sellers

    @property
    def has_one_price(self) -> bool:
        """Whether neither the grid nor reserve plays a part, so that only total MW matter."""
        network = self.index.network
        limits = self.keeps_line_limits and np.isfinite(network.limit).any()
        lossy = self.index.market.losses and network.loss.any()
        alone = self.index.areas.count == 1 and not self.index.grid.links
        return alone and not (limits or lossy or self.clears_reserve)

    def screen(
        self, inputs: MarketInputs, offers: Supply, costs: Supply, blocks: BlockBids = NO_BLOCKS
    ) -> Screened:
        """The `blocks` that would be accepted beside the offers as made are held there."""
        firm = inputs.firm
        if len(blocks.unit):
            accepted = clear_with_blocks(self.auction, inputs, offers, blocks).accepted
            inputs = inputs._replace(
                firm=inputs.firm + blocks.by_site(accepted, len(inputs.site_bus))
            )
        replaced = np.zeros(inputs.firm.shape, bool)
        for screen in self.screens:
            inputs, offers, changed = screen(self.auction, inputs, offers, costs)
            replaced = replaced | changed
        return Screened(inputs._replace(firm=firm), offers, replaced)

    def clear(
        self,
        inputs: MarketInputs,
        offers: Supply,
        other_offers: Supply = NO_SUPPLY,
        held_back: Floats | None = None,
    ) -> MarketResult:
        """Hold the auction, then relieve congestion.

        `held_back` is load that stays out of the auction, for the congestion rule to serve.
        """
        result, sold = self.auction.clear(inputs, offers, other_offers, held_back)
        result = self.congestion.relieve(inputs, (offers, other_offers), result, sold)
        if (held := result.held_reserve(inputs)) is None or not result.moved.any():
            return result
        offers, most = join([offers, other_offers]), self.index.market.shortage_price
        kept, price = held.after_moves(offers, sold + result.moved, result.moved, most)
        return result._replace(reserve_mw=kept, reserve_price=price)

    def clear_with_blocks(
        self, inputs: MarketInputs, offers: Supply, blocks: BlockBids
    ) -> tuple[Supply, MarketResult, BlockAwards]:
        """As `clear`. In the offers that it returns, the accepted blocks stand at the floor."""
        result, sold, accepted, *proof = clear_with_blocks(self.auction, inputs, offers, blocks)
        offers = join([offers, blocks.at_floor(accepted, offers, self.index.market.price_floor)])
        result = self.congestion.relieve(inputs, (offers,), result, sold)
        return offers, result, BlockAwards(blocks, accepted, *proof)

    def clear_for_seller(
        self, inputs: MarketInputs, offers: Supply, rivals: Supply, sites: Ints, buses: Ints
    ) -> SellerResult:
        """As `clear`, for only the rising `sites` from which `offers` come, and some `buses`."""
        if not self.congestion.moves_sellers:
            return self.auction.clear_for_seller(inputs, offers, rivals, sites, buses)
        return SellerResult.of(self.clear(inputs, offers, rivals), sites, buses, moves=True)
