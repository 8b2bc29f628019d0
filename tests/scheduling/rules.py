"""The unit rules of docs/market-rules.md in plain Python, sharing no code with the package."""

from itertools import pairwise, product
from math import inf, sin
from typing import NamedTuple

from pytest import approx

EPS = 1e-6


class Now(NamedTuple):
    available: float
    out: bool
    carbon_price: float
    fuel_cost: float
    floor: float


def now_of(conditions, hour, u):
    return Now(*(array[hour, u] if array.ndim == 2 else array[hour] for array in conditions))


def cost_at(unit, mw, carbon_price=0.0, fuel_cost=0.0):
    cost = unit.cost_fixed + (unit.cost_linear + fuel_cost) * mw + unit.cost_quadratic * mw**2
    cost += abs(unit.valve_amplitude * sin(unit.valve_frequency * (unit.min_mw - mw)))
    if spans := list(pairwise(unit.cost_points)):
        (x0, y0), (x1, y1) = next((span for span in spans if mw <= span[1][0]), spans[-1])
        cost += y0 + (y1 - y0) * (mw - x0) / (x1 - x0)
    return cost + carbon_price * (unit.co2_t_per_mwh * mw + unit.co2_quadratic * mw**2)


def first_past(unit):
    """(on, hours, MW), or None for a free unit."""
    if unit.initial_h is None:
        return None
    return (
        (True, unit.initial_h, unit.initial_mw)
        if unit.initial_h > 0
        else (False, -unit.initial_h, 0)
    )


def must_run(unit, now):
    return not now.out and (unit.must_run or now.floor > 0)


def can_run(unit, now):
    return must_run(unit, now) or (not now.out and 0 < now.available >= unit.min_mw)


def minimum(unit, now):
    return min(max(unit.min_mw, now.floor) if now.floor > 0 else unit.min_mw, now.available)


def broken_rule(unit, past, on, mw, now):
    able, available = can_run(unit, now), now.available
    was_on, hours, was_mw = past or (on, inf, None)
    if not on:
        rules = {
            "output while off": mw != 0,
            "must run": must_run(unit, now),
            "minimum up time": able and was_on and hours < unit.min_up_h,
            "stop limit": able and (was_mw or 0) > max(unit.min_mw, unit.ramp_down_mw) + EPS,
        }
    else:
        least, ramps = minimum(unit, now), was_on and was_mw is not None
        rules = {
            "cannot run": not able,
            "range": not least - EPS <= mw <= available + EPS,
            "minimum down time": not was_on and hours < unit.min_down_h and not must_run(unit, now),
            "start limit": not was_on and mw > max(least, unit.min_mw, unit.ramp_up_mw) + EPS,
            "ramp up": ramps and mw > max(was_mw + unit.ramp_up_mw, least) + EPS,
            "ramp down": ramps and mw < min(was_mw - unit.ramp_down_mw, available) - EPS,
        }
    return next((name for name, broken in rules.items() if broken), None)


def take_hour(unit, past, on, mw, now):
    """Return the next past, and the hour's whole cost."""
    was_on, hours, _ = past or (on, inf, None)
    cost = cost_at(unit, mw, now.carbon_price, now.fuel_cost) if on else 0.0
    if on and not was_on:
        cost += unit.cold_start_cost if hours > unit.cold_start_h else unit.hot_start_cost
    if was_on and not on and can_run(unit, now):
        cost += unit.stop_cost
    return (on, hours + 1 if on == was_on else 1, mw), cost


def check_limits(fleet, conditions, on, mw):
    """Assert that an (H, U) plan obeys every limit, and return its hourly costs."""
    costs = [0.0] * len(mw)
    for u, unit in enumerate(fleet.units):
        past = first_past(unit)
        for hour in range(len(mw)):
            move, now = (bool(on[hour, u]), float(mw[hour, u])), now_of(conditions, hour, u)
            assert broken_rule(unit, past, *move, now) is None, (unit, hour, move)
            past, cost = take_hour(unit, past, *move, now)
            costs[hour] += cost
    return costs


def check_schedule(fleet, conditions, schedule, site_mw):
    assert schedule.cost == approx(check_limits(fleet, conditions, schedule.on, schedule.mw))
    for site in range(fleet.n_sites):
        output = schedule.mw[:, fleet.site == site].sum(axis=1)
        assert schedule.imbalance_mw[:, site] == approx(output - site_mw[:, site], abs=1e-8)


def moves_of(unit, past, conditions, hour, u):
    """List the next past and the cost of every whole-MW move that a plan may make."""
    now = now_of(conditions, hour, u)
    moves = [(True, mw) for mw in range(-3, int(now.available) + 1)]
    down = range(hour, min(hour + unit.min_down_h, len(conditions.out)))
    needed = any(must_run(unit, now_of(conditions, later, u)) for later in down)
    if not (past and past[0] and can_run(unit, now) and needed):
        moves.append((False, 0))
    return [take_hour(unit, past, *x, now) for x in moves if not broken_rule(unit, past, *x, now)]


def whole_mw_plans(units, conditions):
    """Yield every plan in whole MW: its (U, H) `on`, (H,) output, cost and last pasts."""

    def paths(u, past, hour):
        if hour == len(conditions.out):
            yield (), 0.0
            return
        for after, cost in moves_of(units[u], past, conditions, hour, u):
            for rest, more in paths(u, after, hour + 1):
                yield (after, *rest), cost + more

    for plan in product(*(list(paths(u, first_past(x), 0)) for u, x in enumerate(units))):
        on = tuple(tuple(past[0] for past in path) for path, _ in plan)
        mw = [sum(path[hour][2] for path, _ in plan) for hour in range(len(conditions.out))]
        yield on, mw, sum(cost for _, cost in plan), [path[-1] for path, _ in plan]


def brute_force(units, conditions, load=None, price=None):
    """Return the least (imbalance, cost less revenue) over every plan in whole MW."""
    best = {tuple(first_past(unit) for unit in units): (0.0, 0.0)}
    for hour in range(len(conditions.out)):
        reached = {}
        for pasts, (imbalance, cost) in best.items():
            moves = [moves_of(unit, pasts[u], conditions, hour, u) for u, unit in enumerate(units)]
            for move in product(*moves):
                key = tuple(past for past, _ in move)
                total, spent = sum(past[2] for past in key), sum(spent for _, spent in move)
                missed = 0 if load is None else abs(total - load[hour])
                earned = 0 if price is None else total * price[hour]
                value = imbalance + missed, cost + spent - earned
                reached[key] = min(reached.get(key, value), value)
        best = reached
    return min(best.values())
