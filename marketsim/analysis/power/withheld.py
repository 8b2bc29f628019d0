"""MW that were withheld day-ahead beside shed load, and that spot therefore sells at the cap."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.market.index import MarketIndex
from marketsim.market.records import DayAhead
from marketsim.market.spot_auction import needs_withheld_mw
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, blocks, join


def with_withheld(
    index: MarketIndex, day_ahead: DayAhead, offers: Supply, costs: Supply
) -> Supply | None:
    """The units' `offers`, and in such hours the rest of their `costs` at the cap, if any."""
    short = needs_withheld_mw(day_ahead)[:, None]
    if not short.any():
        return None
    units, sites = len(index.unit_site), len(index.site_bus)
    whole = offers.whole_sites(sites)[costs.site]
    source = np.where(whole, units + costs.site, costs.unit)
    spare: Floats = costs.total(source, units + sites) * short
    spare = spare - offers.total(offers.source(units), units + sites)
    left = np.flatnonzero((spare > DUST_MW).any(axis=0))
    if not len(left):
        return None
    site = np.concatenate([index.unit_site, np.arange(sites)])[left]
    unit = np.where(left < units, left, WHOLE_SITE)
    return join([offers, blocks(spare[:, left].clip(0), index.market.price_cap, site, unit)])
