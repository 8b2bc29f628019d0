"""Start and no-load prices, as strategies name them."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class CommitmentBids:
    """The parts of a three-part offer beside energy, with the units in the order of `view.units`.

    One number stands for all units, and a part that is left out is offered at cost.
    """

    no_load: ArrayLike | None = field(default=None, repr=False)
    """(24, units) the price of an hour on, on top of the energy offers."""
    hot_start: ArrayLike | None = field(default=None, repr=False)
    """(units,) the price of a start, as is `cold_start`."""
    cold_start: ArrayLike | None = field(default=None, repr=False)
