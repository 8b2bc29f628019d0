"""The solver's schedule as today's market result."""

import numpy as np

from marketsim.clearing import SHED_LAST, power_flows
from marketsim.core.arrays import Floats, Ints, share, side_by_side, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.make_whole import make_whole
from marketsim.market.commitment.problem import DayProblem
from marketsim.market.commitment.switches import Switches
from marketsim.market.commitment.terms import TODAY, IsoSchedule
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.scheduling.system import Dispatch, LimitPrices, SystemSchedule


def market_result(
    index: MarketIndex,
    inputs: MarketInputs,
    problem: DayProblem,
    found: SystemSchedule,
) -> MarketResult:
    units, stores, areas = problem.units, problem.stores, index.areas
    unit, site = units.columns
    today, prices = Dispatch._make(x[TODAY] for x in found.dispatch), found.prices
    sites, loads, buses = len(inputs.site_bus), len(index.load_bus), len(index.bus_names)
    sold, bought = np.split(today.segment_mw, [len(problem.offers.site)], axis=1)
    sold = sold * (units.columns.of(problem.offers) == len(unit))
    site_mw = problem.other_firm[TODAY] + sum_by(sold, problem.offers.site, sites)
    site_mw = site_mw + sum_by(today.unit_mw, site, sites)
    load = problem.demand.load[TODAY]
    forced = problem.other_firm[TODAY].clip(0) + sum_by(today.unit_mw.clip(0), site, sites)
    output = side_by_side([(-load).clip(0), forced])
    if stores is not None:
        site_mw[:, stores.columns.site] = today.store_mw
    spilled = _shared(today.spilled_mw, output, np.append(index.load_bus, inputs.site_bus))

    price = prices.bus[TODAY, :buses]
    energy = prices.energy[TODAY][:, areas.network.island[:buses]]
    limits = LimitPrices._make(x[prices.limits.hour < HOURS_PER_DAY] for x in prices.limits)
    result = MarketResult(
        site_mw=site_mw,
        moved=np.zeros_like(site_mw),
        site_spilled=spilled[:, loads:],
        demand=load - sum_by(bought, problem.demand.bidder, loads),
        unserved=_shed(index, today.shed_mw, load.clip(0)),
        load_spilled=spilled[:, :loads],
        price=price,
        energy=energy if areas.reference is None else price[:, areas.reference],
        loss_price=np.zeros_like(price),
        scarcity=price,
        flow=power_flows(areas.network, today.injection_mw).round(9),
        shadow_price=np.zeros((HOURS_PER_DAY, len(areas.network.limit))),
        fallbacks=0,
    )
    result = _with_shadow_prices(result, len(areas.network.contingencies.line), limits)
    if inputs.exchanges is not None:
        result = result._replace(sent=today.link_mw, sent_shadow_price=prices.link[TODAY])
    if inputs.reserve is not None:
        held = np.zeros((HOURS_PER_DAY, len(inputs.reserve.offers.site)))
        held[:, unit] = today.reserve_mw
        result = result._replace(reserve_mw=held, reserve_price=prices.reserve[TODAY, None])
    switches, mw = Switches.of(units, today.on), today.unit_mw
    schedule = IsoSchedule(
        on=today.on,
        mw=mw,
        make_whole=make_whole(units, switches, mw, problem.offers.at(TODAY), inputs, result),
        switching_cost=switches.switching(units.at_cost),
        stored_value=prices.stored[TODAY],
        proof=np.array([[found.cost, found.bound, found.gap]]),
    )
    return result._replace(schedule=schedule)


def _shared(by_bus: Floats, size: Floats, bus: Ints) -> Floats:
    """Share each bus's MW among its members, in proportion to their `size`."""
    return size * share(by_bus, sum_by(size, bus, by_bus.shape[1]))[:, bus]


def _shed(index: MarketIndex, by_bus: Floats, load: Floats) -> Floats:
    """At a bus, consumers are shed before contract load."""
    first, bus = load * (index.load_rank != SHED_LAST), index.load_bus
    shed = np.minimum(by_bus, sum_by(first, bus, by_bus.shape[1]))
    return _shared(shed, first, bus) + _shared(by_bus - shed, load - first, bus)


def _with_shadow_prices(result: MarketResult, outages: int, limits: LimitPrices) -> MarketResult:
    """Limits after an outage are listed as the hourly engine lists them, for spot to overwrite."""
    lines = result.shadow_price.shape[1]
    own = limits.number < lines
    result.shadow_price[limits.hour[own], limits.number[own]] = limits.shadow_price[own]
    if not outages:
        return result
    hour, number, worth = (x[~own] for x in limits)
    listed, price = np.zeros((2, HOURS_PER_DAY, min(outages, 2) * lines))
    place = np.arange(len(hour)) - hour.searchsorted(hour)
    listed[hour, place], price[hour, place] = number, worth
    return result._replace(outage_limit=listed, outage_price=price)
