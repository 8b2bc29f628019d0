"""What the ISO tells all GENCOs before they decide."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from marketsim.core.arrays import Floats
from marketsim.core.hourly import Hourly
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs
from marketsim.market.submission import Bid, join_bids
from marketsim.market.supply import Supply
from marketsim.resources.base import Holding
from marketsim.resources.forecast.forecast import Forecast
from marketsim.simulation.strategy.commitment import ExpectedCommitment


@dataclass(frozen=True, kw_only=True)
class Disclosure:
    """What the rules do not disclose is None, or empty."""

    day: int
    design: MarketDesign
    inputs: MarketInputs
    """With no firm MW for resources other than generating units: those come with their bids."""
    demand_mw: Floats
    """(24,) the consumers' nominal demand."""
    fuels: Mapping[str, Hourly]
    horizon_h: int
    """The hours that forecasts cover, today's included."""
    past_prices: Sequence[Floats] = ()
    """Where costs are not disclosed, the latest days' (24, buses) day-ahead prices."""
    costs: Supply | None = None
    past_offers: Supply | None = None
    forecast: Forecast | None = None
    holdings: Sequence[Holding] = ()
    """Everyone's resources other than generating units."""
    known_bids: Bid | None = None
    """For those, in an analysis of a day gone by."""
    commitment: ExpectedCommitment | None = None
    known_commitment: HeldCommitment | None = None
    """In its place, in an analysis of a day gone by."""

    @cached_property
    def others(self) -> Bid | None:
        """How `holdings` are taken to bid: as price takers."""
        if self.known_bids is not None or self.forecast is None or not self.holdings:
            return self.known_bids
        return join_bids(holding.bid(self.forecast) for holding in self.holdings)
