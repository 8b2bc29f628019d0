"""Committing the generating units to deliver their awards. Each site decides for itself."""

from collections.abc import Mapping

from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead
from marketsim.resources.base import Plan
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.thermal.morning import Morning
from marketsim.scheduling import Conditions, commit


def plan_units(
    morning: Morning,
    known: Conditions,
    design: MarketDesign,
    day_ahead: DayAhead,
    foresight: Mapping[str, Forecast],
) -> Plan:
    site_mw = day_ahead.result.site_mw[:, morning.span.sites]
    schedule = commit(morning.fleet, known, morning.state, site_mw)
    return Plan(schedule.on, schedule.mw)
