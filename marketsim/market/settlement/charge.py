"""What a charge has to say."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from marketsim.core.arrays import Floats, share
from marketsim.core.scenario import MarketRules
from marketsim.market.congestion.base import CongestionRule
from marketsim.market.settlement.ledger import Buyers, Ledger


@dataclass(frozen=True)
class Charge:
    """One item. Amounts are (..., hours, parties), positive when received, or None for nothing."""

    item: str
    transfer: bool
    """Whether it only moves money between parties. The ISO takes the other side of what is left."""
    amount: Callable[[Ledger], Floats | None]
    other_side: Callable[[Ledger, Buyers, Floats], Floats] | None = None
    """Given `amount`, what settlement adds for consumers and contract buyers."""
    holders: tuple[str, ...] = ()
    """Who has the account, as `Parties.group` names them. By default GENCOs, consumers if there
    is an `other_side`, and in a transfer the ISO."""
    applies: Callable[[MarketRules, CongestionRule], bool] = lambda market, congestion: True
    smooth: bool = False
    """Whether it adds no kink to a seller's profit, so that a best response can still be exact."""

    @property
    def roles(self) -> tuple[str, ...]:
        others = ("consumers",) * (self.other_side is not None) + ("iso",) * self.transfer
        return self.holders or ("gencos", *others)


def funded_by_load(ledger: Ledger, buyers: Buyers, paid: Floats) -> Floats:
    """Consumers share a bill in proportion to the positive load served in spot."""
    served = (buyers.spot.demand - buyers.spot.unserved)[:, ledger.auction.index.consumers]
    load, bill = np.maximum(served, 0.0), paid.sum(axis=1, keepdims=True)
    amount = np.zeros_like(paid)
    amount[:, buyers.parties.consumers] = -bill * share(load, load.sum(axis=1, keepdims=True))
    return amount
