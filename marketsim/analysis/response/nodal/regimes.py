"""Climbing from one cleared outcome to a local optimum of the GENCO's bilevel problem.

A regime says which lines are full, and which of the others' columns are empty, marginal or full.
Within one, the auction's optimality conditions are linear, and strong duality makes the GENCO's
profit a concave quadratic. So its best point is a QP. Where that point presses on the regime's
edge, the neighbouring regime holds it too, and the climb goes on there.
"""

from typing import NamedTuple

import daqp
import numpy as np

from marketsim.analysis.response.rest_of_market import HourProblem
from marketsim.core.arrays import Floats, Ints

_EMPTY, _MARGINAL, _FULL = -1, 0, 1
_AT_BOUND = 1e-8
_PROXIMAL = 1e-4
"""A slight pull towards the last point, since DAQP needs strict convexity."""
_PRESSES = 1e-3
"""A smaller multiplier may be no more than that pull."""
_OPEN = 1e30


class Point(NamedTuple):
    """An outcome of the auction, in the hour's units."""

    own_mw: Floats  # by cost segment
    others_mw: Floats
    price: Floats  # by bus
    profit: float = -np.inf


class Regime(NamedTuple):
    columns: Ints
    lines: Ints
    """1 or -1 where a line is full, by the direction of its flow."""

    @property
    def key(self) -> bytes:
        return self.columns.tobytes() + self.lines.tobytes()


def regime_of(hour: HourProblem, point: Point, flow: Floats) -> Regime:
    others, mw = hour.others, point.others_mw
    full, empty = mw >= others.high - _AT_BOUND, mw <= others.low + _AT_BOUND
    lines = np.sign(flow) * (np.abs(flow) >= hour.lines.limit - _AT_BOUND)
    return Regime(full.astype(np.int64) - (empty & ~full), lines.astype(np.int64))


def climb(hour: HourProblem, point: Point, regime: Regime, seen: set[bytes], steps: int) -> Point:
    """The best point on a path of at most `steps` regimes. It ends at one that was `seen`."""
    for _ in range(steps):
        if regime.key in seen:
            break
        seen.add(regime.key)
        if (found := _best_within(hour, point, regime)) is None:
            break
        point, regime = found
    return point


def _best_within(hour: HourProblem, last: Point, regime: Regime) -> tuple[Point, Regime] | None:
    """Solve a regime's QP, and name the neighbour that it presses towards.

    The variables are its own MW, the marginal columns' MW, the islands' energy prices and the full
    lines' shadow prices. The rows are the columns' prices, the flows, the balances, and its own
    prices, which must not be below the floor where it sells.
    """
    own, others, lines, state = hour.own, hour.others, hour.lines, regime.columns
    marginal, full = np.flatnonzero(state == _MARGINAL), np.flatnonzero(regime.lines)
    side, islands = regime.lines[full], len(hour.islands)
    pricing = np.vstack([hour.islands, -side[:, None] * lines.ptdf[full]]).T
    held = np.where(state == _FULL, others.high, others.low) * (state != _MARGINAL)
    injected = hour.fixed + others.injection(held, len(hour.fixed))
    n_own, n_mw, n_prices = len(own.bus), len(own.bus) + len(marginal), pricing.shape[1]
    sells = last.price[own.bus] >= hour.floor - _AT_BOUND

    flows = slice(len(state), len(state) + len(lines.limit))
    balances = slice(flows.stop, flows.stop + islands)
    rows = np.zeros((balances.stop + n_own, n_mw + n_prices))
    rows[: flows.start, n_mw:] = others.through(pricing.T).T
    rows[marginal, np.arange(n_own, n_mw)] = -others.slope[marginal]
    for place, by_bus in ((flows, lines.ptdf), (balances, hour.islands)):
        rows[place, :n_own] = own.through(by_bus)
        rows[place, n_own:n_mw] = others.through(by_bus)[:, marginal]
    rows[balances.stop :, n_mw:] = pricing[own.bus]
    asked, short = others.price + others.slope * held, -hour.islands @ injected
    flow = lines.ptdf @ injected + lines.loop_flow
    lower = [
        *(own.low, others.low[marginal], np.full(islands, -_OPEN), np.zeros(len(full))),
        np.where(state == _EMPTY, -_OPEN, asked),
        np.where(regime.lines > 0, lines.limit, -lines.limit) - flow,
        *(short, np.where(sells, hour.floor, -_OPEN)),
    ]
    upper = [
        *(own.high * sells, others.high[marginal], np.full(n_prices, _OPEN)),
        np.where(state == _FULL, _OPEN, asked),
        np.where(regime.lines < 0, -lines.limit, lines.limit) - flow,
        *(short, np.full(n_own, _OPEN)),
    ]
    # Its revenue is what the fixed load pays, less the others' revenue and the congestion rent.
    paid = (injected - hour.exposure) @ pricing
    paid[islands:] += lines.limit[full] - side * lines.loop_flow[full]
    linear = np.concatenate([own.price, others.price[marginal], paid])
    curvature = np.concatenate([own.slope, 2 * others.slope[marginal], np.zeros(n_prices)])
    centre = np.concatenate([last.own_mw, last.others_mw[marginal], np.zeros(n_prices)])
    weight = np.repeat([_PROXIMAL, _PROXIMAL / 100], [n_mw, n_prices])
    upper_all = np.concatenate(upper)
    x, _, status, info = daqp.solve(
        np.diag(curvature + weight),
        linear - weight * centre,
        rows,
        upper_all,
        np.concatenate(lower),
        np.zeros(len(upper_all), np.intc),
        primal_tol=_AT_BOUND,
    )
    if status < 1:
        return None
    held[marginal] = x[n_own:n_mw]
    point = Point(x[:n_own], held, pricing @ x[n_mw:], -float(x @ (linear + curvature * x / 2)))

    presses = (np.sign(info["lam"]) * (np.abs(info["lam"]) > _PRESSES)).astype(np.int64)
    on_bound, on_row = presses[: len(x)], presses[len(x) :]
    columns = np.where(on_row[: flows.start] != 0, _MARGINAL, state)
    columns[marginal] = on_bound[n_own:n_mw]
    next_lines = on_row[flows].copy()
    next_lines[full] = side * (on_bound[n_mw + islands :] == 0)
    return point, Regime(columns, next_lines)
