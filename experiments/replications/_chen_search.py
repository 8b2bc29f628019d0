"""The ISO's curtailment problem, handed to three heuristics in place of the exact solver."""

from typing import NamedTuple

import numpy as np

import marketsim
from marketsim import Results
from marketsim.core.arrays import Floats
from marketsim.io import load_scenario
from marketsim.optimize import optimizer

LINE = "1-2"
METHODS = {"GA": "ga", "IA": "immune", "RIA": "refined_immune"}
_PENALTY = 1e4
"""Per MW beyond a unit's limits: far above what that MW could save."""


def outputs(results: Results) -> Floats:
    """(hours, GENCOs) MW, in name order."""
    return results.output.pivot(index="hour", columns="genco", values="mw").to_numpy()


def flows(results: Results) -> Floats:
    """(hours,) MW on the limited line."""
    rows = results.flows
    return np.asarray(rows.mw[(rows.market == "day_ahead") & (rows.line == LINE)])


class Problem(NamedTuple):
    """Minimise the sum of W x move², with the moves summing to zero and the line just full.

    Those two equations fix the first two GENCOs' outputs, and the search chooses the others'.
    """

    auction_mw: Floats
    min_mw: Floats
    max_mw: Floats
    willingness: Floats
    flow_per_mw: Floats
    limit_mw: float

    def fitness(self, free_mw: Floats) -> Floats:
        equations = np.stack([np.ones_like(self.flow_per_mw), self.flow_per_mw])
        left = [self.auction_mw.sum(), self.limit_mw] - free_mw @ equations[:, 2:].T
        mw = np.hstack([np.linalg.solve(equations[:, :2], left.T).T, free_mw])
        beyond = abs(mw - np.clip(mw, self.min_mw, self.max_mw)).sum(axis=1)
        return np.asarray(-((mw - self.auction_mw) ** 2) @ self.willingness - _PENALTY * beyond)

    def histories(self, method: str, seeds: int, iterations: int) -> Floats:
        """(seeds, iterations) the least objective so far."""
        search = optimizer(method, population=30, iterations=iterations)
        bounds = self.min_mw[2:], self.max_mw[2:]
        generators = map(np.random.default_rng, range(seeds))
        return -np.array([search.maximize(self.fitness, *bounds, x).history for x in generators])


def curtailment_problem() -> Problem:
    """Read the problem from the engine: hour 0 is the auction, and hour n tilts GENCO n's offer."""
    scenario = load_scenario("curtailment")
    tilts = {
        f"gencos.{genco.name}.strategy": {
            "name": "bid_factor",
            "factor": [0.9 if hour == number else 1.0 for hour in range(24)],
        }
        for number, genco in enumerate(scenario.gencos, 1)
    }
    results = marketsim.run("curtailment", overrides={"market.congestion": "ignore", **tilts})
    mw = outputs(results)
    units = [genco.units[0] for genco in scenario.gencos]
    return Problem(
        auction_mw=mw[0],
        min_mw=np.array([unit.min_mw for unit in units]),
        max_mw=np.array([unit.max_mw for unit in units]),
        willingness=np.array([genco.willingness.day(0)[0] for genco in scenario.gencos]),
        flow_per_mw=np.asarray(np.linalg.lstsq(mw, flows(results))[0], float),
        limit_mw=next(line.limit_mw for line in scenario.grid.lines if line.name == LINE),
    )
