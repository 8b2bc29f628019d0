"""The peer of `iso_commitment`: a textbook tight commitment model, handed whole to HiGHS.

Three binaries for each unit and hour, the minimum times of Rajan and Takriti (2005), the start and
stop limits of Morales-España et al. (2013), a bound for each cost segment, and bus angles. It takes
block offers, one start cost, and units that have a past but no minimum time left to serve.
"""

import highspy
import numpy as np

from marketsim.scheduling.system import SystemProblem


def plain_model(problem: SystemProblem) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    net = [
        [highs.addVariable(0, max(mw, 0), problem.price_cap) - mw for mw in row]
        for row in problem.load.tolist()
    ]
    assert problem.units is not None
    for unit, bus in enumerate(problem.units.bus):
        for hour, mw in enumerate(_add_unit(highs, problem, unit)):
            net[hour][bus] += mw
    for hour, injection in enumerate(net):
        _add_grid(highs, problem, hour, injection)
    return highs


def _add_unit(highs: highspy.Highs, problem: SystemProblem, u: int) -> list:  # type: ignore[type-arg]
    units, offers, hours = problem.units, problem.offers, range(len(problem.load))
    assert units is not None
    low, high, own = units.low[:, u], units.high[:, u], np.flatnonzero(offers.unit == u)
    steps = [
        [highs.addVariable(0, offers.mw[t, s], offers.price_from[t, s]) for s in own] for t in hours
    ]
    above = [highs.qsum(row) for row in steps]
    if units.hot_start_price[u] == 0 and (units.must_run[:, u] | (low == 0)).all():
        return [
            above[t] + low[t] * highs.addVariable(1, 1, units.no_load_price[t, u]) for t in hours
        ]
    fixed = zip(units.must_run[:, u], units.can_run[:, u], units.no_load_price[:, u], strict=True)
    on = [highs.addIntegral(*map(float, bounds_and_cost)) for bounds_and_cost in fixed]
    start = [highs.addBinary(units.hot_start_price[u]) for t in hours]
    stop = [highs.addBinary(units.stop_price[u]) for t in hours]
    up, down = (min(x[u], high.max()) for x in (units.ramp_up_mw, units.ramp_down_mw))
    was_on = float(units.state.on[u])
    was_above = was_on * (units.state.mw[u] - low[0])
    for t in hours:
        room = (high[t] - low[t]) * on[t]
        starting = max(high[t] - max(low[t], up), 0) * start[t]
        stopping = max(high[t] - max(low[t], down), 0) * stop[t + 1] if t < hours[-1] else 0
        for lost in [starting + stopping] if units.min_up_h[u] > 1 else [starting, stopping]:
            highs.addConstr(above[t] <= room - lost)
        for step, s in zip(steps[t], own, strict=True):
            highs.addConstr(step <= offers.mw[t, s] * on[t])
        highs.addConstr(highs.qsum(start[max(t + 1 - units.min_up_h[u], 0) : t + 1]) <= on[t])
        highs.addConstr(highs.qsum(stop[max(t + 1 - units.min_down_h[u], 0) : t + 1]) <= 1 - on[t])
        highs.addConstr(on[t] - was_on == start[t] - stop[t])
        highs.addConstr(above[t] - was_above <= up * on[t])
        highs.addConstr(was_above - above[t] <= down * was_on)
        was_on, was_above = on[t], above[t]
    return [above[t] + low[t] * on[t] for t in hours]


def _add_grid(highs: highspy.Highs, problem: SystemProblem, hour: int, net: list) -> None:  # type: ignore[type-arg]
    grid, links = problem.network, problem.links
    assert grid is not None and links is not None
    angle = [highs.addVariable(-np.inf, np.inf) if bus else 0.0 for bus in range(len(net))]
    for k, (one, other) in enumerate(zip(grid.from_bus, grid.to_bus, strict=True)):
        flow = highs.addVariable(-grid.limit[k], grid.limit[k])
        highs.addConstr(flow == grid.susceptance[k] * (angle[one] - angle[other]))
        net[one], net[other] = net[one] - flow, net[other] + flow
    for k, (one, other) in enumerate(zip(links.from_bus, links.to_bus, strict=True)):
        sent = highs.addVariable(links.low[hour, k], links.high[hour, k])
        net[one], net[other] = net[one] - sent, net[other] + sent
    for balance in net:
        highs.addConstr(balance == 0)
