"""Systems for the ISO to commit: written by hand, or drawn at random."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing import build_network, secured
from marketsim.core.grid import Grid, Line
from marketsim.core.unit import Unit
from marketsim.scheduling import Conditions, Fleet
from marketsim.scheduling.system import (
    NO_UNIT,
    Links,
    Offers,
    Reserve,
    Stores,
    SystemProblem,
    at_cost,
)
from tests.scheduling.fleets import calm, random_unit, rough

FLOOR, CAP = -100.0, 1000.0


class System(NamedTuple):
    problem: SystemProblem
    fleet: Fleet
    conditions: Conditions
    grid: Grid | None
    outages: np.ndarray
    emergency_factor: float


def fleet_of(units):
    return Fleet([Unit(name=f"u{k}", **keys) for k, keys in enumerate(units)], range(len(units)))


def problem_of(units, load, bus=None, **parts):
    """`load` is (H,) at one bus, or (H, buses). Without `area`, all buses balance together."""
    fleet, load = fleet_of(units), np.reshape(load, (len(load), -1)).astype(float)
    bus = np.zeros(len(units), int) if bus is None else np.array(bus)
    units, offers = at_cost(fleet, calm(fleet, len(load)), fleet.initial_state(), bus)
    area = np.zeros(load.shape[1], int)
    return SystemProblem(load, area, offers, FLOOR, CAP, units)._replace(**parts)


def with_segments(problem, mw, price_from, price_to=None, bus=0):
    """Add offers of no unit, or bids. The arguments broadcast to (H, S)."""
    ends = price_from, price_from if price_to is None else price_to
    *curves, _ = np.broadcast_arrays(mw, *ends, np.zeros((len(problem.load), 1)))
    count = curves[0].shape[1]
    more = *curves, np.broadcast_to(bus, count), np.full(count, NO_UNIT)
    joined = (np.concatenate(x, axis=-1) for x in zip(problem.offers, more, strict=True))
    return problem._replace(offers=Offers(*joined))


def store(mw, mwh, **keys):
    """One store at bus 0, empty at first."""
    zeros = dict.fromkeys(Stores._fields, 0.0) | {"bus": np.zeros(1, int)}
    sizes = {"charge_mw": mw, "discharge_mw": mw, "energy_mwh": mwh}
    return Stores(**zeros | sizes | {"charge_efficiency": 1.0, "discharge_efficiency": 1.0} | keys)


def grid_of(buses, lines):
    """`lines` are (from, to, reactance, limit), and may end with a phase shift."""
    keys = "from_bus", "to_bus", "reactance", "limit_mw", "shift_deg"
    lines = [dict(zip(keys, (str(a), str(b), *rest), strict=False)) for a, b, *rest in lines]
    named = (Line(name=f"L{k}", **line) for k, line in enumerate(lines))
    return Grid(buses=tuple(map(str, range(buses))), lines=tuple(named))


def random_system(seed, hours=6, n_units=4, curved=False):
    """Each of a grid, outages, zones, links, stores, bids and reserve is there by chance."""
    rng, buses = np.random.default_rng(seed), 4
    keys = [random_unit(rng, 100, curved, convex=True) for _ in range(n_units)]
    fleet = fleet_of([x | {"min_mw": max(x["min_mw"], 0), **_initial(x)} for x in keys])
    conditions = rough(rng, fleet, hours) if rng.random() < 0.6 else calm(fleet, hours)
    units, offers = at_cost(fleet, conditions, fleet.initial_state(), rng.integers(0, 4, n_units))
    size = fleet.max_mw.sum()
    load = size * rng.uniform(0.1, 0.9, (hours, 1)) * rng.dirichlet(np.ones(buses), hours)
    load[:, 0] -= rng.choice([0, 0, 0.3 * size]) * rng.random(hours)
    area = rng.choice([0, 1]) * np.array([0, 0, 1, 1])
    problem, grid = SystemProblem(load, area, offers, FLOOR, CAP, units), None
    outages, factor = np.zeros(0, int), 1.0
    if rng.random() < 0.5:
        ends = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 1)][: rng.integers(4, 6)]
        lines = [(*x, rng.uniform(0.05, 0.3), size * rng.uniform(0.08, 0.4)) for x in ends]
        grid = grid_of(buses, [(*lines[0], rng.choice([0, 0.5])), *lines[1:]])
        meshed = [line.name not in grid.bridges for line in grid.lines]
        outages = np.flatnonzero((rng.random(len(ends)) < rng.choice([0, 0.7])) & meshed)
        factor = rng.choice([1.0, 1.2])
        network = secured(build_network(grid), outages, factor)
        problem = problem._replace(area=np.zeros(buses, int), network=network)
    if rng.random() < 0.6:
        mw, efficiency = size * rng.uniform(0, 0.3, (2, hours, 2)), rng.choice([1, 0.9], 2)
        problem = problem._replace(
            links=Links(np.array([0, 3]), np.array([2, 1]), -mw[0], mw[1], efficiency)
        )
    if rng.random() < 0.5:
        mw = size * rng.uniform(-0.2, 0.2, (hours, 3))
        price = np.where(mw > 0, rng.uniform(-30, 30, 3), rng.uniform(20, 80, 3))
        rise = curved * 10 * np.sign(mw)
        problem = with_segments(problem, mw, price, price + rise, rng.integers(0, buses, 3))
    if rng.random() < 0.5:
        problem = problem._replace(stores=_random_store(rng, 0.15 * size, hours))
    if rng.random() < 0.5:
        mw, price = rng.choice([0, 10, 100], n_units), rng.choice([0, 2, 5.0], n_units)
        required = size * rng.uniform(0, 0.15, hours)
        problem = problem._replace(reserve=Reserve(required, mw, price, 200.0))
    return System(problem, fleet, conditions, grid, outages, factor)


def _initial(keys):
    return {"initial_mw": max(keys["initial_mw"], 0)} if keys.get("initial_mw") else {}


def _random_store(rng, mw, hours):
    return store(
        mw,
        2 * mw,
        bus=rng.integers(0, 4, 1),
        discharge_price=rng.choice([0, 3.0]),
        inflow_mw=rng.choice([0, 0.7 * mw]) * rng.random((hours, 1)),
        initial_mwh=rng.choice([0, mw, 2 * mw]),
        charge_efficiency=rng.choice([1, 0.9]),
        discharge_efficiency=rng.choice([1, 0.8]),
        loss_per_h=rng.choice([0, 0.02]),
        final_value=rng.choice([0, 25.0]),
    )
