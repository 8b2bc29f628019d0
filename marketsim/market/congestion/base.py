"""What a congestion rule has to say."""

from typing import ClassVar

from marketsim.core.arrays import Floats
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.supply import Supply


class CongestionRule:
    """This one lets the auction's result stand: it kept the line limits, or they are ignored."""

    moves_sellers: ClassVar[bool] = False

    def __init__(self, index: MarketIndex) -> None:
        self.index = index

    def relieve(
        self, inputs: MarketInputs, offers: tuple[Supply, ...], result: MarketResult, sold: Floats
    ) -> MarketResult:
        """Mend an auction's `result`, in which each site `sold` some of its `offers`."""
        return result

    def held_back(self, moved: Floats) -> Floats | float:
        """The load that stays out of the spot auction, given the day-ahead moves by site."""
        return 0.0
