"""The auction in which each hour clears by itself, at one price or at nodal prices (LMPs)."""

import numpy as np

from marketsim.clearing import BID, OrderBook, Rules, Segments, clear, clear_offers
from marketsim.core.arrays import Floats, Ints, side_by_side, sum_by
from marketsim.market.auctions.base import Auction
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult, SellerResult
from marketsim.market.slack import Slack, net_injection
from marketsim.market.supply import Supply


class HourlyAuction(Auction):
    hours_independent = True

    def __init__(self, index: MarketIndex) -> None:
        super().__init__(index)
        market = index.market
        self._rules = Rules(market.is_nodal, market.losses, float(market.price_cap))

    def clear(
        self, inputs: MarketInputs, offers: Supply, other_offers: Supply, held_back: Floats | float
    ) -> tuple[MarketResult, Floats]:
        index, demand = self.index, inputs.demand
        sites, loads, load = len(inputs.site_bus), len(index.load_bus), demand.load - held_back
        slack = Slack.of(index, inputs, load)
        book = self.order_book(inputs, load, offers, other_offers, slack)
        cleared = clear(index.network, self._rules, book)
        site = np.concatenate([offers.site, other_offers.site])
        sold = sum_by(side_by_side([cleared.offers, cleared.other_offers]), site, sites)
        unserved, load_spilled, site_spilled = slack.split(cleared.slack, loads, sites)
        result = MarketResult(
            site_mw=inputs.firm + sold,
            moved=0.0 * sold,
            site_spilled=site_spilled,
            demand=demand.load + sum_by(-cleared.bids, demand.bidder, loads),
            unserved=unserved,
            load_spilled=load_spilled,
            price=cleared.price,
            energy=cleared.energy,
            loss_price=cleared.loss_price,
            scarcity=cleared.price,
            flow=cleared.flow,
            shadow_price=cleared.shadow_price,
            fallbacks=cleared.fallbacks,
        )
        return result, sold

    def clear_for_seller(
        self, inputs: MarketInputs, offers: Supply, rivals: Supply, sites: Ints, buses: Ints
    ) -> SellerResult:
        load = inputs.demand.load
        book = self.order_book(inputs, load, offers, rivals, Slack.of(self.index, inputs, load))
        mw, price, fallbacks = clear_offers(self.index.network, self._rules, book, buses)
        sold = sum_by(mw, sites.searchsorted(offers.site), len(sites))
        sold += inputs.firm[..., sites]  # in place: a fresh array of a batch's size is slow to get
        return SellerResult(sold, None, price, fallbacks)

    def order_book(
        self, inputs: MarketInputs, load: Floats, offers: Supply, others: Supply, slack: Slack
    ) -> OrderBook:
        demand = inputs.demand
        bidder_bus = self.index.load_bus[demand.bidder]
        return OrderBook(
            fixed=net_injection(self.index, inputs, inputs.firm, load),
            offers=Segments(*offers.curve, inputs.site_bus[offers.site]),
            other_offers=Segments(*others.curve, inputs.site_bus[others.site]),
            bids=Segments(-demand.mw, demand.price_from, demand.price_to, bidder_bus, BID),
            slack=slack.segments,
        )
