"""All the sellers' submissions side by side."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Floats, side_by_side, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import LastCall
from marketsim.market.index import MarketIndex
from marketsim.market.submission import Bid, Submission, other_bids
from marketsim.market.supply import Supply, join

_EVERY_HOUR = np.ones((HOURS_PER_DAY, 1))


class JoinedSubmissions:
    """Each function takes one field of every seller, and works only if one of those is new."""

    def __init__(self, index: MarketIndex) -> None:
        self._index = index
        self.unit_firm, self.signed = LastCall(_beside), LastCall(_beside)
        self.site_firm = LastCall(self._site_firm)
        self.willingness = LastCall(self._willingness_by_site)
        self.costs = LastCall(self._costs)
        self._available_mw, self._offers = LastCall(_beside), LastCall(_hourly_offers)

    def bid(self, submissions: Sequence[Submission]) -> Bid:
        """For all of the market's units. Its offers have MW for each hour."""
        bids = [*[submission.units for submission in submissions], *other_bids(submissions)]
        firm_mw, available_mw, offers = zip(*bids, strict=True)
        return Bid(
            self.unit_firm(*firm_mw), self._available_mw(*available_mw), self._offers(*offers)
        )

    def _site_firm(self, unit_firm: Floats) -> Floats:
        """`unit_firm` may stop short of the last units, which then have none."""
        index = self._index
        return sum_by(unit_firm, index.unit_site[: unit_firm.shape[1]], len(index.site_bus))

    def _willingness_by_site(self, *willingness: Floats) -> Floats:
        return np.array(willingness).T[:, self._index.site_owner]

    def _costs(self, *costs: Supply) -> Supply:
        return join(costs).clipped(*self._index.market.price_range)


def _beside(*arrays: Floats) -> Floats:
    return side_by_side(arrays)


def _hourly_offers(*parts: Supply) -> Supply:
    offers = join(parts)
    return Supply(offers.mw * _EVERY_HOUR, *offers[1:])
