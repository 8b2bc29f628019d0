"""What it would cost a GENCO to deliver an imagined award."""

from functools import partial
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, side_by_side, with_columns
from marketsim.market.design import MarketDesign
from marketsim.market.expected_spot import imbalance_prices
from marketsim.market.records import MarketInputs, SellerResult
from marketsim.market.supply import WHOLE_SITE, Supply, blocks, ever, join
from marketsim.resources.base import Delivery, Holding
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.resources.thermal.reserve import cost_of_holding
from marketsim.scheduling import ImbalancePrices
from marketsim.simulation.strategy.outcome import ImaginedMarket
from marketsim.simulation.strategy.seller import Seller


class OwnPlant(NamedTuple):
    """A GENCO's holdings, and the market that they sell in."""

    design: MarketDesign
    seller: Seller
    units: ThermalHolding
    others: tuple[Holding, ...]

    def reserve_held(
        self, inputs: MarketInputs, cost: Supply, sold: SellerResult
    ) -> tuple[Floats, Floats]:
        """Its (..., hours, units) reserve, and the (..., hours) cost of holding that."""
        assert inputs.reserve is not None and sold.reserve_mw is not None
        units, sites = self.seller.span
        held, offers = sold.reserve_mw[..., units], inputs.reserve.offers.select(units)
        above = sold.site_mw[..., : self.seller.n_buses] - inputs.firm[..., sites]
        rate = np.array([unit.reserve_cost for unit in self.units.portfolio.fleet.units])
        if sold.schedule is not None:  # which has each unit's own output
            return held, held @ rate
        return held, held @ rate + cost_of_holding(cost, above, offers, held)

    def deliver(
        self,
        market: ImaginedMarket,
        sold: SellerResult,
        price: Floats,
        hours: Ints | slice,
        commit: bool,
    ) -> Delivery:
        """Have each of its holdings deliver its part of (..., hours, own sites) MW."""
        units, site_mw = slice(self.seller.n_buses), sold.site_mw
        if sold.schedule is not None:
            first = self.units.keep_to(sold.schedule, hours)
        elif commit:
            expected = partial(self._expected_spot, market, site_mw)
            first = self.units.commit(site_mw[..., units], price[..., units], expected)
        else:
            first = self.units.deliver(site_mw[..., units], hours)
        if not self.others:
            return first
        parts, start = [(units, first)], units.stop
        for holding in self.others:
            own = slice(start, start := start + holding.span.sites.stop - holding.span.sites.start)
            parts.append((own, holding.deliver(site_mw[..., own], hours)))
        missed = [
            0 * site_mw[..., own] if x.imbalance_mw is None else x.imbalance_mw for own, x in parts
        ]
        prices = [
            price[..., own] if x.imbalance_price is None else x.imbalance_price for own, x in parts
        ]
        cost = sum((x.cost for _, x in parts[1:]), first.cost)
        return Delivery(cost, side_by_side(missed), side_by_side(prices))

    def _expected_spot(self, market: ImaginedMarket, site_mw: Floats, own: Ints) -> ImbalancePrices:
        """For some of its sites, if its others deliver and its rivals' offers take up the miss."""
        sites = self.seller.sites
        inputs = market.inputs._replace(firm=with_columns(market.inputs.firm, sites, site_mw))
        missing = sites[own], site_mw[..., own], self.units.portfolio.fleet.site_min_mw[own]
        offers = market.rivals
        if (draws := ever(site_mw < 0)).any():  # or a shortfall could leave the grid no dispatch
            cap, unit = self.design.index.market.price_cap, np.full(len(sites), WHOLE_SITE)
            offers = join(
                [offers, blocks(np.maximum(-site_mw, 0.0), cap, sites, unit).select(draws)]
            )
        return imbalance_prices(self.design.auction, inputs, offers, *missing)
