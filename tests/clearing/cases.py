"""Random auctions, and the same problem posed independently, on bus angles, for HiGHS and DAQP."""

from dataclasses import dataclass, replace

import daqp
import numpy as np
from scipy.optimize import linprog

from marketsim.clearing import BID, SHED, SPILL, OrderBook, Rules, Segments, build_network, clear
from marketsim.core.grid import Grid, Line

CAP, FLOOR = 3000.0, -500.0


@dataclass
class Case:
    """One hour. Negative MW are bids. Load can be shed at the cap, firm output spilled."""

    grid: Grid
    bus: np.ndarray
    mw: np.ndarray
    price_from: np.ndarray
    price_to: np.ndarray
    load: np.ndarray
    firm: np.ndarray

    def book(self):
        count = len(self.load)
        price = np.repeat([CAP, FLOOR], count)[None]
        slack = Segments(
            np.concatenate([self.load, -self.firm])[None],
            price,
            price,
            np.tile(np.arange(count), 2),
            np.repeat([SHED, SPILL], count),
        )
        curves = (array[..., None, :] for array in (self.mw, self.price_from, self.price_to))
        is_bid = (self.mw < 0).reshape(-1, len(self.bus)).any(axis=0)
        offers = Segments(*curves, self.bus, BID * is_bid)
        return OrderBook((self.firm - self.load)[None], offers, slack=slack)

    def clear(self, limits=True, losses=False):
        return clear(build_network(self.grid), Rules(limits, losses, CAP), self.book())

    def columns(self):
        """bus, lower, upper, cost and curvature of the offers, then the slack segments."""
        book = self.book()
        mw, start, end, bus = (
            np.concatenate([np.ravel(a), np.ravel(b)])
            for a, b in zip(
                (*book.offers.curves, book.offers.bus),
                (*book.slack.curves, book.slack.bus),
                strict=True,
            )
        )
        curvature = np.divide(end - start, mw, out=np.zeros_like(mw), where=mw != 0)
        return bus, np.minimum(mw, 0), np.maximum(mw, 0), start, curvature

    def cost(self, x):
        *_, cost, curvature = self.columns()
        return cost @ x + curvature @ x**2 / 2

    def with_prices(self, factor):
        return replace(self, price_from=self.price_from * factor, price_to=self.price_to * factor)


def taken(cleared):
    return np.concatenate([cleared.offers[0], cleared.slack[0]])


def random_grid(rng, buses, round_numbers):
    ends = [(int(rng.integers(bus)), bus) for bus in range(1, buses) if rng.random() > 0.05]
    if buses > 1:
        ends += [tuple(rng.choice(buses, 2, replace=False)) for _ in range(rng.integers(buses))]
    lines = []
    for one, other in ends:
        line = Line(
            name=f"line{len(lines)}",
            from_bus=str(one),
            to_bus=str(other),
            reactance=rng.choice([0.1, 0.2]) if round_numbers else rng.uniform(0.02, 0.3),
            resistance=rng.uniform(0, 0.01),
            limit_mw=rng.choice([0, 20, 50, 100]) if round_numbers else rng.uniform(15, 150),
            tap=1.0 if round_numbers else rng.choice([1.0, 0.95]),
            shift_deg=0.0 if round_numbers or rng.random() > 0.1 else rng.uniform(-0.1, 0.1),
        )
        lines.append(line)
        if rng.random() < 0.15:
            lines.append(replace(line, name=f"line{len(lines)}"))
    return Grid(tuple(map(str, range(buses))), tuple(lines), str(rng.integers(buses)))


def random_case(seed, sloped_share=0.0, most_buses=9):
    """Even seeds use round numbers, which make ties and exactly full lines common."""
    rng = np.random.default_rng(seed)
    buses, round_numbers = int(rng.integers(1, most_buses + 1)), seed % 2 == 0
    count = int(rng.integers(1, 3 * buses + 3))

    def draw(low, high, size, step):
        values = rng.uniform(low, high, size)
        return np.round(values / step) * step if round_numbers else values

    mw = draw(0, 120, count, 50) * (rng.random(count) > 0.1) * rng.choice([1, 1, 1, 1, -1], count)
    start = draw(-10, 50, count, 10)
    if seed % 10 == 0:
        start[rng.random(count) < 0.2] = rng.choice([CAP, FLOOR])
    rise = draw(0, 30, count, 10) * (rng.random(count) < sloped_share) * np.sign(mw)
    return Case(
        grid=random_grid(rng, buses, round_numbers),
        bus=rng.integers(buses, size=count),
        mw=mw,
        price_from=start,
        price_to=np.clip(start + rise, FLOOR, CAP),
        load=draw(0, 100, buses, 50) * (rng.random(buses) < 0.7),
        firm=draw(0, 100, buses, 50) * (rng.random(buses) < 0.15),
    )


def flow_model(grid):
    """incidence (lines, buses), flow per unit of angle (lines, buses), flow from phase shifts."""
    incidence = np.zeros((len(grid.lines), len(grid.buses)))
    for row, line in enumerate(grid.lines):
        incidence[row, grid.bus_index[line.from_bus]] = 1
        incidence[row, grid.bus_index[line.to_bus]] = -1
    susceptance = np.array([1 / (line.reactance * line.tap) for line in grid.lines])
    shift = -susceptance * np.radians([line.shift_deg for line in grid.lines]) * grid.base_mva
    return incidence, susceptance[:, None] * incidence, shift


def limits(grid):
    return np.array([line.limit_mw for line in grid.lines])


def shift_factors(grid):
    """Dense (lines, buses), by inverting the susceptance matrix."""
    incidence, by_angle, _ = flow_model(grid)
    keep = [grid.bus_index[bus] for island in grid.islands for bus in island[1:]]
    factors = np.zeros_like(incidence)
    factors[:, keep] = by_angle[:, keep] @ np.linalg.inv((incidence.T @ by_angle)[keep][:, keep])
    return factors


def constraints(case):
    """Over (x, angles): equality rows and their values, flow rows with their bounds, bounds."""
    bus, lower, upper, *_ = case.columns()
    incidence, by_angle, shift = flow_model(case.grid)
    keep = [case.grid.bus_index[name] for island in case.grid.islands for name in island[1:]]
    balance = np.hstack([np.eye(len(case.load))[:, bus], -(incidence.T @ by_angle)[:, keep]])
    flow = np.hstack([np.zeros((len(shift), len(bus))), by_angle[:, keep]])
    limit, wide = np.minimum(limits(case.grid), 1e6), np.full(len(keep), 1e6)
    return (
        (balance, case.load - case.firm + incidence.T @ shift),
        (flow, -limit - shift, limit - shift),
        (np.concatenate([lower, -wide]), np.concatenate([upper, wide])),
    )


def solve_with_highs(case, cost):
    """Return the x that minimises cost @ x over the case's constraints."""
    (balance, load), (flow, low, high), bounds = constraints(case)
    answer = linprog(
        np.pad(cost, (0, balance.shape[1] - len(cost))),
        np.vstack([flow, -flow]),
        np.concatenate([high, -low]),
        balance,
        load,
        np.transpose(bounds),
    )
    assert answer.status == 0
    return answer.x[: len(cost)]


def solve_with_daqp(case, cost, curvature, lower=None, upper=None):
    (balance, load), (flow, low, high), (least, most) = constraints(case)
    count, extra = len(cost), balance.shape[1] - len(cost)
    if lower is not None:
        least[:count], most[:count] = lower, upper
    x, _, flag, _ = daqp.solve(
        np.diag(np.pad(curvature, (0, extra))),
        np.pad(cost, (0, extra)),
        np.vstack([balance, flow]),
        np.concatenate([most, load, high]),
        np.concatenate([least, load, low]),
        np.zeros(len(most) + len(load) + len(high), np.intc),
        eps_prox=-1,
        eta_prox=1e-8,
        primal_tol=1e-8,
        iter_limit=100_000,
    )
    assert flag > 0
    return x[:count]
