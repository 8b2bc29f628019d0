"""Loads take what they want at the price, and are shed only at the cap."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_demand(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    loads, rules = findings.about("demand", system.loads), system.rules
    price = only(~market.relaxed, system.load_bus.spread(market.price))
    within = price_tolerance(market)

    # Real demand is drawn at random, so only a consumer without forecast error is known in spot.
    consumers = system.scenario.consumers
    known = [market is tables.day_ahead or x.forecast_error == 0 for x in consumers]
    demand = only(known, market.demand[:, system.is_consumer])
    paid = price[:, system.is_consumer]
    in_spot = market is tables.spot
    series = ((x.actual_mw if in_spot else None) or x.demand_mw for x in consumers)
    base = by_hour(series, tables.hours)
    highest = np.where(market.relaxed, rules.price_cap, np.maximum(paid, rules.price_floor))
    lowest = np.where(market.relaxed, rules.price_floor, paid)
    least = _wanted(system, tables.hours, base, highest + within)
    most = _wanted(system, tables.hours, base, lowest - within)
    loads.at_least("loads.demand_mw", demand, "what is wanted at the price", least)
    loads.at_most("loads.demand_mw", demand, "what is wanted at the price", most)

    shunts = [system.scenario.grid.shunt_mw.get(bus, 0) for _, bus in system.loads.keys]
    loads.equal("loads.demand_mw", only(system.is_shunt, market.demand), "the shunt", shunts)

    if system.relieves:
        return  # The rule sheds and spills for the lines' sake, whatever the auction's price.
    shed, spilled = market.unserved > MW, market.load_spilled > MW
    served = (market.served > MW) & ~system.is_shunt
    loads.at_least("the price of shed load", only(shed, price), "the cap", rules.price_cap, within)
    loads.at_most(
        "the price of served load", only(served, price), "the cap", rules.price_cap, within
    )
    loads.at_most(
        "the price of spilled load", only(spilled, price), "the floor", rules.price_floor, within
    )


def _wanted(system: System, hours: range, base: Floats, price: Floats) -> Floats:
    """Return each consumer's demand at a price, given its `base` MW. All are (hours, consumers)."""
    consumers, rules = system.scenario.consumers, system.rules
    price = np.minimum(price, rules.price_cap)  # What is still wanted at the cap is fixed load.
    wanted = base.copy()
    for column, consumer in enumerate(consumers):
        paid = price[:, [column]]
        if consumer.bids:
            mw = by_hour((step.mw for step in consumer.bids), hours)
            bid = np.maximum(by_hour((x.price for x in consumer.bids), hours), rules.price_floor)
            wanted[:, column] = (mw * np.heaviside(bid - paid, 1.0)).sum(axis=1)
        elif consumer.elasticity and consumer.reference_price is not None:
            rise = paid / by_hour([consumer.reference_price], hours) - 1
            wanted[:, [column]] *= np.maximum(1 + consumer.elasticity * rise, 0)
    return wanted * by_hour((x.scale for x in consumers), hours)
