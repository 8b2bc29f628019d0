"""Redispatch: after the auction, the ISO buys the cheapest moves that fit the grid."""

import numpy as np

from marketsim.clearing import Cleared, OrderBook, Rules, Segments, clear, clear_with_links
from marketsim.core.arrays import Bools, Floats, side_by_side, sum_by
from marketsim.market.congestion.base import GridStage
from marketsim.market.congestion.moves import Room
from marketsim.market.nudge import NUDGE_MW, price_jumps
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import Slack, net_injection
from marketsim.market.supply import DUST_MW, Supply

_ANY_MW = 1e6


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
        cleared, sent = self._on_grid(book)

        bus = np.concatenate([book.offers.bus, book.other_offers.bus])
        net = sum_by(
            side_by_side([cleared.offers, cleared.other_offers]), bus, len(index.bus_names)
        )
        moved, area = room.moves(inputs.site_bus, net * (np.abs(net) > DUST_MW))
        after = self.after(result, moved, slack, cleared, sent)
        acted = _differ(after, result)
        if index.market.is_zonal and acted.any():
            # Where zones' prices differ, moves would pay even though the grid needs none.
            fits, flow = self._as_traded(book.fixed, result)
            acted = acted & ~fits
            after = after.where(~fits, result._replace(flow=flow))
        move_price = cleared.price
        if self.takes_bids and acted.any():
            can_fall = sum_by(sold + moved, inputs.site_bus, len(index.bus_names)) > NUDGE_MW
            move_price = self._lowest_prices(book, move_price, can_fall)
        move_price = np.where(acted[..., None], move_price, result.price)
        pay = self.pay(after.moved, area * acted[..., None], move_price[..., inputs.site_bus])
        return after._replace(scarcity=move_price, move_price=move_price, move_pay=pay)

    def pay(self, moved: Floats, area: Floats, price: Floats) -> Floats:
        """What each site receives, given the area under its curve and its bus's price for moves."""
        return area

    def _on_grid(self, book: OrderBook) -> tuple[Cleared, Floats | None]:
        index = self.index
        rules = Rules(line_limits=True, losses=False, price_cap=float(index.market.price_cap))
        return clear_with_links(index.network, rules, book, index.areas.links)

    def _as_traded(self, injection: Floats, result: MarketResult) -> tuple[Bools, Floats]:
        """In which (..., hours) the grid can carry the auction's result, and its flows there."""
        index, buses = self.index, np.arange(injection.shape[-1])
        if (links := index.areas.links) is not None:
            sent = result.arrays["sent"][..., : index.areas.n_links]
            injection = injection + links.injection(sent, len(buses))
        sign = np.repeat([[1.0, -1.0]], len(buses), axis=1)
        anywhere = Segments(_ANY_MW * sign, sign, sign, np.tile(buses, 2))  # each MW costs 1
        found = clear(index.network, Rules(True, False, 1.0), OrderBook(injection, offers=anywhere))
        return np.asarray(np.abs(found.offers).max(axis=-1) <= DUST_MW), found.flow

    def _lowest_prices(self, book: OrderBook, valid: Floats, can_fall: Bools) -> Floats:
        """Where moves end with a block, the last MW that stays in the dispatch sets the price.

        A little more output at each bus that could give way shows that price.
        """
        lowest = self._on_grid(book._replace(fixed=book.fixed + NUDGE_MW * can_fall))[0].price
        return np.where(price_jumps(valid, lowest)[..., None], lowest, valid)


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
