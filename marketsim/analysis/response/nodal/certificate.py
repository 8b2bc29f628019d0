"""One hour's exact best response to block offers: the MILP of Ruiz and Conejo (2009).

The auction is replaced by its optimality conditions, with a binary for each complementary pair.
Strong duality makes the GENCO's revenue linear.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from marketsim.analysis.response.rest_of_market import HourProblem
from marketsim.core.arrays import Floats

NODE_LIMIT = 20_000
"""Nodes rather than seconds, so that every machine gives the same answer."""
_GAP = 1e-7


class Certificate(NamedTuple):
    bound: float
    """On price . (MW + exposure) - cost. It is inf if HiGHS has none."""
    own_mw: Floats | None  # by cost segment, for the best outcome found
    price: Floats | None  # by bus


class _Program:
    """Named groups of variables, and rows given by their blocks."""

    def __init__(self) -> None:
        self.columns: dict[str, Floats] = {}
        self._rows: list[tuple[dict[str, Floats], Floats]] = []

    def add(self, name: str, low: ArrayLike, high: Floats, cost: ArrayLike = 0.0) -> None:
        self.columns[name] = np.array(np.broadcast_arrays(low, high, cost, 0.0), float)

    def add_binary(self, name: str, count: int) -> None:
        self.columns[name] = np.outer([0.0, 1.0, 0.0, 1.0], np.ones(count))

    def require(self, low: ArrayLike, high: ArrayLike, **blocks: Floats) -> None:
        """A block with one axis is a diagonal."""
        count = len(next(iter(blocks.values())))
        self._rows.append((blocks, np.array(np.broadcast_arrays(low, high, np.ones(count))[:2])))

    def minimise(self, node_limit: int) -> tuple[float, dict[str, Floats] | None]:
        sizes = {name: column.shape[1] for name, column in self.columns.items()}

        def block(given: Floats | None, shape: tuple[int, int]) -> sparse.coo_array:
            if given is None or not given.size:
                return sparse.coo_array(shape)
            return sparse.coo_array(sparse.diags(given) if given.ndim == 1 else given)

        matrix = sparse.bmat(
            [
                [block(blocks.get(name), (ends.shape[1], size)) for name, size in sizes.items()]
                for blocks, ends in self._rows
            ]
        )
        low, high, cost, binary = np.hstack(list(self.columns.values()))
        rows = LinearConstraint(matrix, *np.hstack([ends for _, ends in self._rows]))
        found = milp(
            cost,
            constraints=rows,
            integrality=binary,
            bounds=Bounds(low, high),
            options={"node_limit": node_limit, "mip_rel_gap": _GAP},
        )
        if found.x is None:
            return -np.inf, None
        values = np.split(found.x, np.cumsum(list(sizes.values()))[:-1])
        return found.mip_dual_bound, dict(zip(sizes, values, strict=True))


def certify_hour(hour: HourProblem, lowest: float, highest: float, most_rent: float) -> Certificate:
    """All prices lie from `lowest` to `highest`, and the congestion rent is at most `most_rent`."""
    own, others, lines, inf = hour.own, hour.others, hour.lines, np.inf
    money, buses = hour.mw_unit * hour.price_unit, len(hour.fixed)
    low, high = lowest / hour.price_unit, highest / hour.price_unit
    width, each, every = others.high - others.low, np.ones(len(others.bus)), np.ones(len(own.bus))
    room = lines.limit - lines.loop_flow, lines.limit + lines.loop_flow
    dearest = most_rent / money / np.maximum(np.minimum(*room), _GAP)
    above, below = np.maximum(high - others.price, 0), np.maximum(others.price - low, 0)
    at_bus, program = np.eye(buses), _Program()

    # Its revenue is what the fixed load pays, less the others' revenue and the congestion rent.
    program.add("own", 0, own.high, own.price)
    program.add("mw", others.low, others.high, others.price)
    program.add("price", low, np.full(buses, high), hour.fixed - hour.exposure)
    program.add("energy", low, np.full(len(hour.islands), high))
    program.add("rent", 0, above, others.high)
    program.add("loss", 0, below, -others.low)
    program.add("forward", 0, dearest, room[0])
    program.add("backward", 0, dearest, room[1])
    for name, count in ("full", each), ("empty", each), ("sells", every):
        program.add_binary(name, len(count))
    for name in "full_forward", "full_backward":
        program.add_binary(name, len(dearest))

    short, flow = -hour.islands @ hour.fixed, lines.ptdf @ hour.fixed + lines.loop_flow
    flows = {"own": lines.ptdf[:, own.bus], "mw": lines.ptdf[:, others.bus]}
    program.require(short, short, own=hour.islands[:, own.bus], mw=hour.islands[:, others.bus])
    program.require(-lines.limit - flow, inf, **flows, full_forward=-2 * lines.limit)
    program.require(-inf, lines.limit - flow, **flows, full_backward=2 * lines.limit)
    ptdf = lines.ptdf.T
    program.require(0, 0, price=at_bus, energy=-hour.islands.T, forward=ptdf, backward=-ptdf)
    program.require(others.price, others.price, price=at_bus[others.bus], rent=-each, loss=each)
    program.require(others.low, inf, mw=each, full=-width)
    program.require(-inf, others.high, mw=each, empty=width)
    program.require(-inf, 0, rent=each, full=-above)
    program.require(-inf, 0, loss=each, empty=-below)
    program.require(-inf, 0, forward=np.ones(len(dearest)), full_forward=-dearest)
    program.require(-inf, 0, backward=np.ones(len(dearest)), full_backward=-dearest)
    # No offer is below the floor, so it sells nothing where the price is.
    program.require(-inf, 0, own=every, sells=-own.high)
    program.require(low, inf, price=at_bus[own.bus], sells=(low - hour.floor) * every)

    least, values = program.minimise(NODE_LIMIT)
    if values is None:
        return Certificate(inf, None, None)
    mw, price = values["own"] * hour.mw_unit, values["price"] * hour.price_unit
    return Certificate(-least * money, mw, price)
