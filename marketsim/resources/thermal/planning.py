"""Committing the generating units to deliver their awards. Each site decides for itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.design import MarketDesign
from marketsim.market.expected_spot import as_spot_sees, imbalance_prices, unit_awards
from marketsim.market.records import DayAhead
from marketsim.resources.base import Plan
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.thermal.morning import Morning
from marketsim.resources.thermal.reserve import holding_back
from marketsim.scheduling import Conditions, Fleet, ImbalancePrices, commit


def plan_units(
    morning: Morning,
    known: Conditions,
    design: MarketDesign,
    day_ahead: DayAhead,
    foresight: Mapping[str, Forecast],
) -> Plan:
    """A missed MWh is weighed at what spot is expected to charge."""
    fleet, index = morning.fleet, design.index
    site_mw, held = day_ahead.result.site_mw[:, morning.span.sites], day_ahead.result.reserve_mw
    offers = day_ahead.standing_offers(*index.market.price_range)

    def unit_mw() -> Floats:
        return unit_awards(day_ahead, offers)[1][:, : len(fleet.units)]

    def expected(sites: Ints) -> ImbalancePrices:
        others = np.zeros(len(index.unit_site) - len(fleet.units), bool)
        min_mw = np.concatenate([fleet.min_mw, others])
        slow = np.concatenate([fleet.linked_units, others]) | (min_mw > 0)
        market = as_spot_sees(day_ahead, offers, index.unit_site, min_mw, slow)
        own = site_mw[:, sites], fleet.site_min_mw[sites]
        return imbalance_prices(design.auction, *market, sites, *own)

    terms: dict[str, Any] = {"imbalance": expected} if np.count_nonzero(fleet.lumpy) else {}
    if foresight and fleet.any_linked:
        terms |= _past_midnight(fleet, design, day_ahead, unit_mw(), foresight)
    if held is not None:
        known = holding_back(fleet, known, held, unit_mw())
    schedule = commit(fleet, known, morning.state, site_mw, **terms)
    return Plan(schedule.on, schedule.mw)


def _past_midnight(
    fleet: Fleet,
    design: MarketDesign,
    day_ahead: DayAhead,
    award: Floats,
    foresight: Mapping[str, Forecast],
) -> dict[str, Any]:
    """What each state at midnight is worth, and a first plan, for the GENCOs that look ahead."""
    index = design.index
    price = day_ahead.result.price[:, index.site_bus[fleet.site]]
    overnight, start_on = np.zeros((len(fleet.units), 2, HOURS_PER_DAY)), award > 0
    guided = np.zeros(fleet.n_sites, bool)
    for name, forecast in foresight.items():
        guided[index.spans[0][name].sites] = forecast.units is not None
    for forecast in dict.fromkeys(foresight.values()):
        if (takers := forecast.units) is not None:
            own = takers.numbers
            overnight[own], start_on[:, own] = (
                takers.overnight,
                takers.plan_for(award[:, own], price[:, own]),
            )
    return {"overnight": overnight, "start_on": start_on, "guided": guided & fleet.linked}
