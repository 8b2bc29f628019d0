"""What each party's units and stores cost it, shaped (hours, parties)."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_YEAR, Hourly
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline


def fuel(system: System, tables: PartArrays) -> Floats:
    discharged = system.per_store("cost_linear") * tables.discharge
    return system.unit_party.sum(running_cost(system, tables)) + system.store_party.sum(discharged)


def running_cost(system: System, tables: PartArrays) -> Floats:
    """By unit."""
    key, mw = system.per_unit, tables.output
    valves = key("valve_amplitude") * np.sin(key("valve_frequency") * (key("min_mw") - mw))
    cost = key("cost_fixed") + key("cost_linear") * mw + key("cost_quadratic") * mw**2 + abs(valves)
    fuels = system.scenario.fuels
    prices = (Hourly(0) if x.fuel is None else fuels[x.fuel] for x in system.unit_specs)
    cost += by_hour(prices, tables.hours) / key("efficiency") * mw
    for column, unit in enumerate(system.unit_specs):
        if unit.cost_points:
            cost[:, column] += _piecewise(np.array(unit.cost_points), mw[:, column])
    return np.asarray(cost * tables.on)


def startup(system: System, timeline: Timeline) -> Floats:
    return system.unit_party.sum(switching_cost(system, timeline))


def switching_cost(system: System, timeline: Timeline) -> Floats:
    """By unit."""
    cold = timeline.on.held_before > system.per_unit("cold_start_h")
    cost = np.where(cold, system.per_unit("cold_start_cost"), system.per_unit("hot_start_cost"))
    stops = system.per_unit("stop_cost") * timeline.chosen_stops
    return np.asarray(cost * timeline.on.begins + stops)


def carbon(system: System, tables: PartArrays) -> Floats:
    gencos = system.scenario.gencos
    shortfall = system.unit_party.sum(tables.co2)
    shortfall[:, : len(gencos)] -= [x.co2_allowance_t / HOURS_PER_YEAR for x in gencos]
    return by_hour([system.rules.carbon_price], tables.hours) * shortfall


def _piecewise(points: Floats, mw: Floats) -> Floats:
    """Join (MW, $/h) points with straight lines, which run on past the ends."""
    at, cost = points.T
    piece = (np.searchsorted(at, mw) - 1).clip(0, len(at) - 2)
    return cost[piece] + (np.diff(cost) / np.diff(at))[piece] * (mw - at[piece])
