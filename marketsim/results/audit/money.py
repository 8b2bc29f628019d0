"""Every account is worked out again, and transfers sum to zero."""

from dataclasses import replace

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.costs import carbon, fuel, startup
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.make_whole import make_whole_pay
from marketsim.results.audit.redispatch import redispatch_pay
from marketsim.results.audit.reserve import paid_reserve
from marketsim.results.audit.schedule import Schedule
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import TRANSFERS, Market, PartArrays
from marketsim.results.audit.timeline import Timeline
from marketsim.results.audit.tolerances import money_tolerance

_PRICING_RULES = ("uniform", "pay_as_bid", "zonal", "lmp")
_LEAST_AVERAGED_MW = 1e-7
"""Under pay-as-bid, an island that buys no more than this pays the marginal price."""


def check_money(
    system: System,
    tables: PartArrays,
    timeline: Timeline,
    schedule: Schedule | None,
    findings: Findings,
) -> None:
    if system.rules.pricing not in _PRICING_RULES:
        message = f'the audit has no check for pricing "{system.rules.pricing}"'
        findings.about("money").never_at(message, np.arange(len(tables.hours)))
        return
    reserve_cost = system.per_unit("reserve_cost") * paid_reserve(system, tables)
    due = {
        "day_ahead": _day_ahead(system, tables.day_ahead),
        "spot": _spot(system, tables),
        **_contracts(system, tables),
        "reserve": _reserve(system, tables),
        "curtailment": _curtailment(system, tables),
        "redispatch": _redispatch(system, tables),
        "make_whole": _make_whole(system, tables, timeline, schedule),
        "fuel": -fuel(system, tables) - system.unit_party.sum(reserve_cost),
        "startup": -startup(system, timeline),
        "carbon": -carbon(system, tables),
    }
    within = money_tolerance(tables)
    for item in TRANSFERS:
        due[item][:, -1] = -due[item][:, :-1].sum(axis=1)  # The ISO is the last party.
        amounts = tables.accounts[item]
        received, paid = (x.clip(min=0).sum(axis=1, keepdims=True) for x in (amounts, -amounts))
        findings.about("transfers").equal(
            f"all that is received as {item}", received, "all that is paid", paid, within
        )
    for item, amounts in due.items():
        findings.about("money", system.parties).equal(
            f"the {item} account", tables.accounts[item], "the amount due", amounts, within
        )


def _at_the_price(system: System, market: Market) -> Market:
    """Redispatch pays for its own moves, so a market pays for what its auction bought."""
    if not system.redispatches:
        return market
    return replace(market, delivered=market.delivered - market.moved)


def _day_ahead(system: System, market: Market) -> Floats:
    price = system.site_bus.spread(market.price)
    market = _at_the_price(system, market)
    if system.rules.pricing != "pay_as_bid":
        return _trade(system, market, price * market.delivered, market.price, market.price)
    earned = _earned_as_bid(system, market, price)
    cost = system.site_island.sum(earned - price * market.set_aside)
    mw = system.site_island.sum(market.delivered - market.set_aside)
    marginal = market.price[:, system.network.references]
    average = np.divide(cost, mw, out=marginal, where=~(mw <= _LEAST_AVERAGED_MW))
    return _trade(system, market, earned, market.price, system.network.bus_island.spread(average))


def _earned_as_bid(system: System, market: Market, price: Floats) -> Floats:
    """Firm MW and charging go at the price. MW above them earn the area under their offers."""
    at_price = market.firm.copy()
    system.of_stores(at_price)[:] = np.minimum(system.of_stores(market.delivered), 0)
    area = market.curves.area
    return price * at_price + area(market.delivered - market.firm) - area(at_price - market.firm)


def _spot(system: System, tables: PartArrays) -> Floats:
    price = tables.spot.price
    at_sites = system.site_bus.spread(price)
    after, before = (
        _trade(system, market, at_sites * market.delivered, price, price)
        for market in (_at_the_price(system, tables.spot), tables.day_ahead)
    )
    return after - before


def _trade(
    system: System, market: Market, earned: Floats, price: Floats, consumer_price: Floats
) -> Floats:
    """Return what each party gets for its positions, given what the sites earn and bus prices."""
    at_loads = system.load_bus.spread(price)
    bought = system.load_bus.spread(consumer_price) * market.served
    return (
        system.site_party.sum(earned)
        - system.load_seller.sum(at_loads * market.demand)
        + system.load_party.sum(np.where(system.is_consumer, -bought, at_loads * market.unserved))
    )


def _contracts(system: System, tables: PartArrays) -> dict[str, Floats]:
    specs, physical = system.scenario.contracts, system.physical
    agreed = by_hour((x.price for x in specs), tables.hours)
    market = system.contract_bus.spread(tables.day_ahead.price)
    per_mw = {
        "contract": np.where(physical, agreed, agreed - market),
        "cfd": physical * (market - agreed) * [x.cfd_factor for x in specs],
    }
    return {
        item: system.contract_seller.sum(rate * tables.signed)
        - system.contract_buyer.sum(rate * tables.signed)
        for item, rate in per_mw.items()
    }


def _reserve(system: System, tables: PartArrays) -> Floats:
    spare = np.maximum(np.where(tables.outage, 0, tables.actual.capacity) - tables.output, 0)
    paid = by_hour([system.rules.reserve_price], tables.hours) * system.unit_party.sum(spare)
    paid += system.unit_party.sum(tables.reserves.price * paid_reserve(system, tables))
    return _funded_by_load(system, tables, paid)


def _redispatch(system: System, tables: PartArrays) -> Floats:
    if not system.redispatches:
        return np.zeros((len(tables.hours), len(system.parties)))
    ahead, spot = (redispatch_pay(system, tables, x) for x in (tables.day_ahead, tables.spot))
    return _funded_by_load(system, tables, system.site_party.sum(ahead + spot))


def _make_whole(
    system: System, tables: PartArrays, timeline: Timeline, schedule: Schedule | None
) -> Floats:
    if schedule is None:
        return np.zeros((len(tables.hours), len(system.parties)))
    return _funded_by_load(system, tables, make_whole_pay(system, tables, timeline, schedule))


def _funded_by_load(system: System, tables: PartArrays, paid: Floats) -> Floats:
    load = system.load_party.sum(np.maximum(tables.spot.served, 0) * system.is_consumer)
    total = load.sum(axis=1, keepdims=True)
    share = np.divide(load, total, out=np.zeros_like(load), where=total != 0)
    return paid - share * paid.sum(axis=1, keepdims=True)


def _curtailment(system: System, tables: PartArrays) -> Floats:
    ahead, spot = (x.willingness * np.abs(x.moved) for x in (tables.day_ahead, tables.spot))
    factor = system.rules.curtailment_factor * system.curtails
    return -factor * system.site_party.sum(ahead + spot)
