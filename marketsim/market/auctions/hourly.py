"""The auction in which each hour clears by itself: at one price, by zone, or at nodal prices."""

import numpy as np

from marketsim.clearing import (
    BID,
    OrderBook,
    Rules,
    Segments,
    clear_offers,
    clear_with_links,
    joined,
)
from marketsim.core.arrays import Floats, Ints, share, side_by_side, sum_by, total
from marketsim.market.auctions.base import Auction
from marketsim.market.batches import one_by_one
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult, SellerResult
from marketsim.market.reserve.pools import Pools, as_one_batch
from marketsim.market.slack import Slack, net_injection, with_held_back
from marketsim.market.supply import DUST_MW, Supply


class HourlyAuction(Auction):
    hours_independent = True

    def __init__(self, index: MarketIndex) -> None:
        super().__init__(index)
        market = index.market
        self._rules = Rules(market.is_nodal, market.losses, float(market.price_cap))

    def clear(
        self, inputs: MarketInputs, offers: Supply, other_offers: Supply, held_back: Floats | None
    ) -> tuple[MarketResult, Floats]:
        market, given = self.index.market, (inputs, offers, other_offers, held_back)
        if inputs.reserve is None:
            return self._clear(*given, market.price_cap)
        if (reserve := as_one_batch(inputs.reserve)) is None:
            return one_by_one(self.clear, given)
        given = inputs._replace(reserve=reserve), offers, other_offers, held_back
        result, sold = self._clear(*given, market.price_cap)
        if not result.unserved.any():
            return result, sold
        # Load is never shed to hold reserve, so try again with shedding dearer than both.
        other, more = self._clear(*given, market.price_cap + market.shortage_price)
        price, energy = (np.minimum(x, market.price_cap) for x in (other.price, other.energy))
        better = total(other.unserved) < total(result.unserved) - DUST_MW
        losses = other.loss_price * share(energy, other.energy)
        result = other._replace(price=price, energy=energy, loss_price=losses).where(better, result)
        return result, np.where(better[..., None], more, sold)

    def _clear(
        self,
        inputs: MarketInputs,
        offers: Supply,
        other_offers: Supply,
        held_back: Floats | None,
        shed_price: float,
    ) -> tuple[MarketResult, Floats]:
        index, demand, areas = self.index, inputs.demand, self.index.areas
        sites, loads, buses = len(inputs.site_bus), len(index.load_bus), len(index.bus_names)
        slack, network = Slack.of(index, inputs, demand.load, shed_price), areas.network
        book = self.order_book(inputs, demand.load, offers, other_offers, slack)
        site = np.concatenate([offers.site, other_offers.site])
        if held_back is not None:
            book = with_held_back(index, book, held_back)
        if inputs.reserve is not None:
            pools = Pools(inputs.reserve, network, index.market.shortage_price)
            own, others = (pools.cut(x, inputs.site_bus) for x in (offers, other_offers))
            site, provider = (np.concatenate(x) for x in zip(own[1:], others[1:], strict=True))
            book = pools.added_to(book._replace(offers=own[0], other_offers=others[0]))
            network = pools.network
        cleared, sent = clear_with_links(network, self._rules, book, inputs.exchanges)

        taken, price = (
            side_by_side([cleared.offers, cleared.other_offers]),
            cleared.price[..., :buses],
        )
        sold, bought = sum_by(taken, site, sites), -cleared.bids[..., : len(demand.bidder)]
        unserved, load_spilled, site_spilled = slack.split(cleared.slack, loads, sites)
        energy = (
            cleared.energy[..., :buses] if areas.reference is None else price[..., areas.reference]
        )
        result = MarketResult(
            site_mw=inputs.firm + sold,
            moved=0.0 * sold,
            site_spilled=site_spilled,
            demand=demand.load + sum_by(bought, demand.bidder, loads),
            unserved=unserved,
            load_spilled=load_spilled,
            price=price,
            energy=energy,
            loss_price=cleared.loss_price[..., :buses],
            scarcity=price,
            flow=cleared.flow,
            shadow_price=cleared.shadow_price,
            fallbacks=cleared.fallbacks,
        )
        if cleared.outage_limit.size:
            result = result._replace(
                outage_limit=cleared.outage_limit, outage_price=cleared.outage_price
            )
        if inputs.exchanges is not None and sent is not None:
            worth = inputs.exchanges.shadow_price(sent, cleared.price)
            result = result._replace(sent=sent, sent_shadow_price=worth)
        if inputs.reserve is not None:
            held, reserve_price = pools.awards(cleared, taken, provider)
            result = result._replace(reserve_mw=held, reserve_price=reserve_price)
        return result, sold

    def clear_for_seller(
        self, inputs: MarketInputs, offers: Supply, rivals: Supply, sites: Ints, buses: Ints
    ) -> SellerResult:
        if inputs.reserve is not None:
            return super().clear_for_seller(inputs, offers, rivals, sites, buses)
        load, links, wanted = inputs.demand.load, inputs.exchanges, buses
        book = self.order_book(inputs, load, offers, rivals, Slack.of(self.index, inputs, load))
        if links is not None:
            book = book._replace(bids=joined(book.bids, links.segments))
            wanted = np.concatenate([buses, links.sender[links.efficiency < 1]])
        mw, price, fallbacks = clear_offers(self.index.areas.network, self._rules, book, wanted)
        if len(wanted) > len(buses):
            price, at_ends = price[..., : len(buses)], price[..., len(buses) :]
            if np.add(*np.split(at_ends, 2, axis=-1)).min() <= 0:  # a link may have sent both ways
                return super().clear_for_seller(inputs, offers, rivals, sites, buses)
        sold = sum_by(mw, sites.searchsorted(offers.site), len(sites))
        sold += inputs.firm[..., sites]  # in place: a fresh array of a batch's size is slow to get
        return SellerResult(sold, None, price, fallbacks)

    def order_book(
        self, inputs: MarketInputs, load: Floats, offers: Supply, others: Supply, slack: Slack
    ) -> OrderBook:
        demand, fixed = inputs.demand, net_injection(self.index, inputs, inputs.firm, load)
        if added := len(self.index.areas.network.island) - fixed.shape[-1]:
            fixed = side_by_side([fixed, np.zeros((1, added))])
        bidder_bus = self.index.load_bus[demand.bidder]
        return OrderBook(
            fixed=fixed,
            offers=Segments(*offers.curve, inputs.site_bus[offers.site]),
            other_offers=Segments(*others.curve, inputs.site_bus[others.site]),
            bids=Segments(-demand.mw, demand.price_from, demand.price_to, bidder_bus, BID),
            slack=slack.segments,
        )
