"""Bids for storage, as strategies make them."""

from dataclasses import dataclass, field

from marketsim.core.offers import Offers


@dataclass(frozen=True, eq=False)
class StorageBids:
    """Both sides of some stores' curves. Each segment's `unit` names its store.

    A store charges the MW of `charge` whose price is above the market's, and discharges those of
    `discharge` whose price is below it. Where both hold, it does only the difference.

    """

    charge: Offers = field(default_factory=Offers.join, repr=False)
    discharge: Offers = field(default_factory=Offers.join, repr=False)
