"""What stays the same about one GENCO from day to day."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from marketsim.core.arrays import Bools, Floats, sum_by
from marketsim.core.last_call import LastCall
from marketsim.core.offers import Offers
from marketsim.core.scenario import Contract, GencoSpec
from marketsim.market.index import MarketIndex
from marketsim.market.settlement.parties import Owners
from marketsim.market.supply import Supply
from marketsim.resources.contract import ContractBook


class Seller:
    """Its contracts, and where its sites lie in the market, over all its resources."""

    def __init__(self, spec: GencoSpec, contracts: Sequence[Contract], index: MarketIndex) -> None:
        self.name, self.span = spec.name, index.spans[0][spec.name]
        self.book = ContractBook(spec.name, contracts, index)
        self.owners = Owners.one_seller(spec.co2_allowance_t)
        self.sites = np.flatnonzero(index.site_genco == spec.name)
        """Those of its generating units come first, one for each of its buses."""
        self.n_buses = self.span.sites.stop - self.span.sites.start
        self._home = index.home_site[self.sites] - self.span.sites.start
        buses = index.site_bus[self.sites], self.book.bus, index.load_bus[self.book.loads]
        self.settled_at = np.concatenate(buses)
        """The buses of its sites, then of its contracts, then of their loads."""
        ends = np.cumsum([0, *map(len, buses)]).tolist()
        self.price_columns = [slice(*pair) for pair in pairwise([*ends, None])]
        """Where those three lie among prices, and after them any other buses."""
        self.in_market = LastCall(self.span.place)
        """Renumbers segments of its generating units. Most days they are yesterday's."""
        self.sources_in_market = LastCall(self.span.place_sources)
        self.as_offers = LastCall(partial(self._as_offers, index))

    def _as_offers(self, index: MarketIndex, supply: Supply) -> Offers:
        return index.to_offers(self.span.place(supply))

    def owns(self, supply: Supply) -> Bools:
        """Which segments come from any of its sites."""
        if len(self.sites) == self.n_buses:
            return supply.within(self.span.sites)
        return np.isin(supply.site, self.sites)

    def by_bus(self, site_mw: Floats) -> Floats:
        """Add up (..., its sites) into (..., its buses)."""
        if len(self.sites) == self.n_buses:
            return site_mw
        return sum_by(site_mw, self._home, self.n_buses)
