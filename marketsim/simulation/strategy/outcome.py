"""What `what_if` is asked, what it clears, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats, common_shape, read_only, spread
from marketsim.core.offers import Offers
from marketsim.market.records import MarketInputs, SellerResult
from marketsim.market.supply import Supply


@dataclass(frozen=True)
class Outcome:
    """What `what_if` found."""

    profit: Floats
    """(..., hours) the day-ahead settlement, less costs."""
    mw: Floats
    """(..., hours) the award, which leaves out physical contracts."""
    price: Floats
    """(..., hours, buses) at the GENCO's own buses, unless others were asked for."""
    delivery_mw: Floats
    """(..., hours, own buses) all that it has to generate."""
    fallbacks: int
    """How many of the clearings went to a library solver."""
    redispatch_price: Floats | None = None
    """Like `price`, where the ISO redispatches."""
    approximate: bool = False
    """Whether the ISO's commitment was held fixed, where it might answer with another."""


class Question(NamedTuple):
    """The arguments of `MarketView.what_if`."""

    offers: Offers
    rivals: Offers | None = None
    commit: bool = False
    hours: ArrayLike | None = None
    willingness: ArrayLike | None = None
    contracts: Mapping[str, ArrayLike] | None = None
    buses: Sequence[str] | None = None
    others: Mapping[str, object] = {}
    """What its strategy's hooks would answer beside `bid`, by the hook's name."""


class ImaginedMarket(NamedTuple):
    """What would go into the auction. Segments are numbered for the whole market."""

    inputs: MarketInputs
    own: Supply
    rivals: Supply


def outcome_of(
    profit: Floats,
    award: Floats,
    site_mw: Floats,
    sold: SellerResult,
    buses: slice,
    approximate: bool,
) -> Outcome:
    """Give every array the whole batch's shape."""
    shape = common_shape([profit.shape, award.shape])

    def whole(array: Floats) -> Floats:
        return read_only(spread(array, (*shape, array.shape[-1])))

    price, mw = whole(sold.price[..., buses]), read_only(spread(award, shape))
    later = None if sold.move_price is None else whole(sold.move_price[..., buses])
    return Outcome(profit, mw, price, whole(site_mw), sold.fallbacks, later, approximate)
