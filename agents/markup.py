"""Economic withholding, in its simplest form."""

from typing import Annotated

import numpy as np
from pydantic import Field

from marketsim import CommitmentBids, MarketView, Offers, Strategy

Share = Annotated[float, Field(ge=-1)]


class Markup(Strategy):
    """Offer marginal cost plus a fixed share.

    A `markup` of 0.1 is 10%. Where the ISO commits the units, `commitment_markup` is the share
    added to starts and no-load.
    """

    markup: Share | list[Share] = 0.1
    commitment_markup: Share = 0.0

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers.scale_prices(1 + view.today(self.markup)[:, None])

    def bid_commitment(self, view: MarketView) -> CommitmentBids:
        costs = view.commitment_costs
        parts = (np.asarray(x) for x in (costs.no_load, costs.hot_start, costs.cold_start))
        return CommitmentBids(*(cost + self.commitment_markup * np.abs(cost) for cost in parts))
