"""All that passes between a seller and the ISO before the auction."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from marketsim.core.arrays import Floats, side_by_side
from marketsim.core.offers import Offers
from marketsim.market.blocks.bids import NO_BLOCKS, BlockBids
from marketsim.market.commitment.terms import SellerTerms
from marketsim.market.demand import Demand
from marketsim.market.index import MarketIndex
from marketsim.market.side_offers import SideOffers
from marketsim.market.supply import Supply, join


class Bid(NamedTuple):
    """The day of some units of one resource. Segments are numbered for the whole market."""

    firm_mw: Floats
    """(24, units) output if no offer is taken. It is negative for a unit that would draw power."""
    available_mw: Floats  # (24, units)
    offers: Supply


SpotBidder = Callable[[int, Offers, Floats], Supply]
"""Takes an hour, its default offers and the (sites,) MW to be offered, and gives its own."""


class Submission(NamedTuple):
    """All that a seller tells the ISO about a day. The ISO reads nothing else of it."""

    seller: str
    units: Bid
    """For its generating units."""
    others: dict[int, Bid]
    """For each other resource that it has, by that resource's number."""
    costs: Supply
    """Its generating units' free capacity at cost: what mitigation holds their offers against."""
    willingness: Floats  # (24,)
    signed: Floats  # (24, its contracts)
    cover: Floats  # (24, its sites) MW that serve physical contracts
    contract_loads: Floats  # (24, the loads that its contracts draw through)
    bid_spot: SpotBidder | None = None
    """None leaves its day-ahead curves to stand in spot."""
    side: SideOffers = SideOffers()
    blocks: BlockBids = NO_BLOCKS
    terms: SellerTerms | None = None
    """For an ISO that commits its units."""


def other_bids(submissions: Sequence[Submission]) -> list[Bid]:
    """The bids for all but generating units, in the order in which the market numbers them."""
    kinds = sorted({kind for submission in submissions for kind in submission.others})
    return [x.others[kind] for kind in kinds for x in submissions if kind in x.others]


def join_bids(bids: Iterable[Bid]) -> Bid:
    firm_mw, available_mw, offers = zip(*bids, strict=True)
    return Bid(side_by_side(firm_mw), side_by_side(available_mw), join(offers))


def with_contract_loads(
    index: MarketIndex, demand: Demand, submissions: Sequence[Submission]
) -> Demand:
    if not index.contract_loads:
        return demand
    load = demand.load.copy()
    for submission in submissions:
        if submission.seller in index.contract_loads:
            load[:, index.contract_loads[submission.seller]] = submission.contract_loads
    return demand._replace(load=load)
