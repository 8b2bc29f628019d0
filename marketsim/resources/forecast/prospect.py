"""What some plant can do over the hours ahead, as far as that is known in the morning."""

from typing import NamedTuple, Protocol

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.market.supply import NO_SUPPLY, Supply
from marketsim.scheduling.price_taker.horizon import Horizon
from marketsim.scheduling.storage.stores import StoreHorizon

_NONE = np.zeros(0, np.int64)


class Prospect(NamedTuple):
    """Over H hours. Units and segments are numbered for the whole market."""

    units: slice
    firm: Floats
    """(H, units) output that no price changes. Those in `linked` and `stores` have none."""
    hourly: Supply = NO_SUPPLY
    """The cost of all that can choose anew in each hour."""
    linked: Horizon | None = None
    """Units with starts, ramps or minimum times."""
    linked_units: Ints = _NONE
    linked_kind: Ints = _NONE
    """Shared by those that have the same costs and limits."""
    linked_supply: Supply = NO_SUPPLY
    linked_firm: Floats = np.zeros((1, 0))
    """With `linked_supply`, what they would give if each hour stood by itself."""
    stores: StoreHorizon | None = None
    """All of `units`, if they are stores."""


class Foreseeable(Protocol):
    """Holds only what is public, and works out a prospect when somebody wants a forecast."""

    def prospect(self, hours: int, unit_firm: Floats) -> Prospect:
        """`unit_firm` is today's (24, generating units) firm MW, for the whole market."""


def repeat_daily(array: Floats, hours: int) -> Floats:
    """Let (24, n) stand for later days too."""
    return array if len(array) == 1 else array[np.arange(hours) % len(array)]
