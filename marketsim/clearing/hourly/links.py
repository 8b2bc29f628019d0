"""Controllable links in a clearing. Each has a column for either direction.

At negative prices a lossy link would send both ways at once, to lose energy. No link can, so the
direction against its net flow is closed in such a case, and the batch is cleared again.
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.hourly.engine import Cleared, OrderBook, Segments, clear, joined
from marketsim.clearing.hourly.hour import Rules
from marketsim.clearing.hourly.ties import CARRIER
from marketsim.clearing.network.power_flow import Network
from marketsim.clearing.solver.program import AT_BOUND_MW, TIE_PRICE
from marketsim.core.arrays import Floats, Ints, sum_by


class Links(NamedTuple):
    """The arrays have each link's forward direction, and then each one's reverse."""

    sender: Ints  # (directions,) a bus
    receiver: Ints
    efficiency: Floats
    limit: Floats  # (..., hours, directions) on the MW sent

    @classmethod
    def of(
        cls, from_bus: Ints, to_bus: Ints, efficiency: Floats, forward: Floats, reverse: Floats
    ) -> "Links":
        ends = np.concatenate([from_bus, to_bus]), np.concatenate([to_bus, from_bus])
        return cls(*ends, np.tile(efficiency, 2), np.hstack([forward, reverse]))

    def at(self, hours: Ints | slice) -> "Links":
        return self if self.limit.shape[-2] == 1 else self._replace(limit=self.limit[..., hours, :])

    @property
    def segments(self) -> Segments:
        """Sending is a bid at no price, which gives back at the far end what it takes."""
        free = np.zeros((1, len(self.sender)))
        gain = -self.efficiency[None]
        return Segments(-self.limit, free, free, self.sender, CARRIER, self.receiver, gain)

    def injection(self, sent: Floats, buses: int) -> Floats:
        """What the links put into each bus, given their signed (..., links) MW."""
        mw = np.maximum(np.concatenate([sent, -sent], axis=-1), 0.0)
        return sum_by(mw * self.efficiency, self.receiver, buses) - sum_by(mw, self.sender, buses)

    def shadow_price(self, sent: Floats, price: Floats) -> Floats:
        """What one more MW of each link's limit would save, given its signed MW and bus prices."""
        spread = self.efficiency * price[..., self.receiver] - price[..., self.sender]
        full = np.concatenate([sent, -sent], axis=-1) >= self.limit - AT_BOUND_MW
        worth = np.where(full & (spread > TIE_PRICE), spread, 0.0)
        return np.asarray(np.maximum(*np.split(worth, 2, axis=-1)).round(10))


def clear_with_links(
    network: Network, rules: Rules, book: OrderBook, links: Links | None
) -> tuple[Cleared, Floats | None]:
    """As `clear`, and the (..., hours, links) MW sent, which are negative in reverse."""
    if links is None:
        return clear(network, rules, book), None
    bids = len(book.bids.bus)
    while True:
        cleared = clear(network, rules, book._replace(bids=joined(book.bids, links.segments)))
        forward, reverse = np.split(-cleared.bids[..., bids:], 2, axis=-1)
        both = np.minimum(forward, reverse) > 0
        both &= links.efficiency[: both.shape[-1]] < 1
        if not both.any():
            return cleared._replace(bids=cleared.bids[..., :bids]), forward - reverse
        closed = np.concatenate([both & (forward < reverse), both & (forward >= reverse)], axis=-1)
        links = links._replace(limit=links.limit * ~closed)
