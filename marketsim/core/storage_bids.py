"""Bids for storage, as strategies make them."""

from dataclasses import dataclass, field

from marketsim.core.offers import Offers


@dataclass(frozen=True, eq=False)
class StorageBids:
    """Both sides of some stores' curves. Each segment's `unit` names its store.

    A store charges the MW of `charge` whose price is above the market's, and discharges those of
    `discharge` whose price is below it. Where both hold, it does only the difference.

    >>> from marketsim import Offers, StorageBids
    >>> bids = StorageBids(
    ...     charge=Offers.blocks("lake", mw=50, price=20),
    ...     discharge=Offers.blocks("lake", mw=40, price=60),
    ... )
    >>> bids.discharge.mw_at([30, 70]).tolist()
    [0.0, 40.0]
    """

    charge: Offers = field(default_factory=Offers.join, repr=False)
    discharge: Offers = field(default_factory=Offers.join, repr=False)
