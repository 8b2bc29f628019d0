"""The discriminatory auction: it clears as a uniform one does, but pays what was asked."""

import numpy as np

from marketsim.core.arrays import Floats, share, sum_by
from marketsim.market.auctions.hourly import HourlyAuction
from marketsim.market.records import DayAhead
from marketsim.market.supply import DUST_MW, Supply


class PayAsBid(HourlyAuction):
    def revenue(self, offers: Supply, firm: Floats, site_mw: Floats, price: Floats) -> Floats:
        """The area under the accepted offers. Firm MW name no price, and get the marginal one.

        So does what a store charges: its bids are a buyer's.
        """
        area = offers.area(offers.fill(offers.site, site_mw - firm))
        if len(stores := offers.site[offers.unit >= self.index.whole(0).units.stop]):
            buys = np.isin(np.arange(site_mw.shape[-1]), stores)
            below_zero = np.where(buys, np.maximum(np.minimum(site_mw, 0.0), firm), firm)
            area = area - offers.area(offers.fill(offers.site, below_zero - firm))
            firm = below_zero
        return firm * price + sum_by(area, offers.site, site_mw.shape[-1])

    def load_price(self, day_ahead: DayAhead) -> Floats:
        """Consumers pay their island's average for the MW that serve no contract."""
        index, result, cover = self.index, day_ahead.result, day_ahead.cover
        at_site, at_load = result.price[..., index.site_bus], super().load_price(day_ahead)
        revenue = self.revenue(day_ahead.offers, day_ahead.inputs.firm, result.sold_mw, at_site)
        island, islands = index.network.island, index.network.islands
        paid = sum_by(revenue - cover * at_site, island[index.site_bus], islands)
        mw = sum_by(result.sold_mw - cover, island[index.site_bus], islands)
        where = island[index.load_bus[index.consumers]]
        at_load[..., index.consumers] = np.where(
            mw[..., where] > DUST_MW, share(paid, mw)[..., where], at_load[..., index.consumers]
        )
        return at_load
