"""Redispatch: after the auction, the ISO buys the cheapest moves that fit the grid."""

import numpy as np

from marketsim.clearing import OrderBook, Rules, Segments, clear_with_links
from marketsim.core.arrays import Bools, Floats, side_by_side, sum_by
from marketsim.market.congestion.base import GridStage
from marketsim.market.congestion.curtailment import Curtailment
from marketsim.market.congestion.moves import Room
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import Slack, net_injection
from marketsim.market.supply import DUST_MW, Supply


class Redispatch(GridStage):
    """At cost: a raised site is paid its cost, and a lowered one pays back what it saves."""

    pays_moves = True

    def relieve(
        self, inputs: MarketInputs, offers: tuple[Supply, ...], result: MarketResult, sold: Floats
    ) -> MarketResult:
        index, given, sites = self.index, inputs.redispatch, len(inputs.site_bus)
        assert given is not None
        offered = sum(part.total(part.site, sites) for part in offers)
        position = result.site_mw - (inputs.firm if given.origin is None else given.origin)
        low, price = position - sold, result.price[..., inputs.site_bus]
        room = Room.of(given.completed(*offers), low, position, low + offered, price)
        up, down = room.beside(price)
        slack = Slack.of(index, inputs, result.demand)
        book = OrderBook(
            fixed=net_injection(index, inputs, result.site_mw, result.demand),
            offers=Segments(*up.curve, inputs.site_bus[up.site]),
            other_offers=Segments(
                -down.mw, down.price_to, down.price_from, inputs.site_bus[down.site]
            ),
            slack=slack.segments,
        )
        rules = Rules(line_limits=True, losses=False, price_cap=float(index.market.price_cap))
        cleared, sent = clear_with_links(index.network, rules, book, index.areas.links)

        bus = np.concatenate([book.offers.bus, book.other_offers.bus])
        net = sum_by(
            side_by_side([cleared.offers, cleared.other_offers]), bus, len(index.bus_names)
        )
        moved, area = room.moves(inputs.site_bus, net * (np.abs(net) > DUST_MW))
        after = self.after(result, moved, slack, cleared, sent)
        acted = _differ(after, result)
        if index.market.is_zonal and acted.any():
            # Where zones' prices differ, moves would pay even though the grid needs none.
            least = Curtailment(index).relieve(inputs, offers, result, sold)
            acted = _differ(least, result)
            after = after.where(acted, least._replace(moved=0.0 * moved))
        move_price = np.where(acted[..., None], cleared.price, result.price)
        pay = self.pay(after.moved, area * acted[..., None], move_price[..., inputs.site_bus])
        return after._replace(scarcity=move_price, move_price=move_price, move_pay=pay)

    def pay(self, moved: Floats, area: Floats, price: Floats) -> Floats:
        """What each site receives, given the area under its curve and its bus's price for moves."""
        return area


class RedispatchMarket(Redispatch):
    """On the sellers' own prices, and settled at each bus's redispatch price."""

    takes_bids = True

    def pay(self, moved: Floats, area: Floats, price: Floats) -> Floats:
        return moved * price


def _differ(after: MarketResult, before: MarketResult) -> Bools:
    """The (..., hours) in which the grid changed anything of the auction's result."""
    one, other = after.arrays, before.arrays
    names = {"site_mw", "unserved", "site_spilled", "load_spilled", "sent"} & one.keys()
    changes = side_by_side([one[name] - other[name] for name in names])
    return np.asarray((np.abs(changes) > DUST_MW).any(axis=-1))
