"""What generating units offer beside energy, and how much of it the ISO discloses."""

from collections.abc import Sequence
from typing import NamedTuple

from marketsim.market.commitment.terms import CommitmentMarket
from marketsim.market.congestion.moves import MoveCurves
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs
from marketsim.market.reserve.offers import ReserveMarket, ReserveOffers, join_reserve
from marketsim.market.supply import NO_SUPPLY, Supply, join


class SideOffers(NamedTuple):
    """One seller's. Each is None where the market takes none."""

    reserve: ReserveOffers | None = None
    redispatch: Supply | None = None


def with_side_offers(
    design: MarketDesign, day: int, inputs: MarketInputs, sellers: Sequence[SideOffers]
) -> MarketInputs:
    if (needed := design.index.market.reserve_mw) is not None:
        offers = join_reserve([x.reserve for x in sellers if x.reserve is not None])
        inputs = inputs._replace(reserve=ReserveMarket(needed.day(day)[:, None], offers))
    if design.congestion.pays_moves:
        curves = join([x.redispatch for x in sellers if x.redispatch is not None])
        inputs = inputs._replace(redispatch=MoveCurves(curves))
    return inputs


def without_side_offers(inputs: MarketInputs) -> MarketInputs:
    """What is public where only prices are disclosed."""
    if (market := inputs.reserve) is not None:
        nothing = ReserveOffers._make([*(0 * x for x in market.offers[:-1]), market.offers.site])
        inputs = inputs._replace(reserve=market._replace(offers=nothing))
    if isinstance(inputs.commitment, CommitmentMarket):
        inputs = inputs._replace(commitment=inputs.commitment._replace(sellers=()))
    return inputs._replace(redispatch=inputs.redispatch and MoveCurves(NO_SUPPLY))


def with_past_side_offers(
    design: MarketDesign, inputs: MarketInputs, past: MarketInputs
) -> MarketInputs:
    """Today's needs with yesterday's offers."""
    if inputs.reserve is not None and past.reserve is not None:
        inputs = inputs._replace(reserve=inputs.reserve._replace(offers=past.reserve.offers))
    now, then = inputs.commitment, past.commitment
    if isinstance(now, CommitmentMarket) and isinstance(then, CommitmentMarket):
        inputs = inputs._replace(commitment=now.marked_up_as(then))
    return inputs._replace(redispatch=past.redispatch) if design.congestion.takes_bids else inputs
