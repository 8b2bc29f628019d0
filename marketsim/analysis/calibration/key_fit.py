"""Fitting any numbers of a scenario, named by dotted keys. Each candidate is a real run."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from marketsim.analysis.calibration.fit import Candidate, Fit, OnStep
from marketsim.analysis.calibration.keys import FittedKeys
from marketsim.analysis.calibration.target import Target
from marketsim.core.arrays import Floats
from marketsim.core.random_streams import stream
from marketsim.core.scenario import Scenario
from marketsim.optimize import Optimizer

RunAll = Callable[[Sequence[Scenario]], Iterator[Floats]]
"""Gives each scenario's hourly prices, in order."""

RUNS_PER_KEY = 60


class _RunsSpent(Exception):
    """Ends the optimizer's search."""


class KeyFit:
    def __init__(self, keys: FittedKeys, target: Target, run_all: RunAll) -> None:
        self._keys, self._target, self._run_all = keys, target, run_all

    def carry_out(self, optimizer: Optimizer, runs: int, tell: OnStep) -> Fit:
        """`tell` counts runs. No point is run twice."""
        keys, target = self._keys, self._target
        (prices,) = self._run_all([keys.unfitted])
        unfitted = best = Candidate(keys.unfitted, prices)
        errors: dict[tuple[float, ...], float] = {}
        tell(1, runs)

        def fitness(points: Floats) -> Floats:
            nonlocal best
            asked = [keys.rounded(point) for point in points]
            new = [point for point in dict.fromkeys(asked) if point not in errors]
            new = new[: runs - 1 - len(errors)]
            scenarios = [keys.scenario(point) for point in new]
            for point, scenario, prices in zip(
                new, scenarios, self._run_all(scenarios), strict=True
            ):
                errors[point] = target.error(prices)
                if errors[point] < target.error(best.prices):
                    best = Candidate(scenario, prices, keys.values(point))
                tell(1 + len(errors), runs)
            if 1 + len(errors) == runs:
                raise _RunsSpent
            return -np.array([errors[point] for point in asked])

        try:
            rng = stream(keys.unfitted.seed, "calibration")
            optimizer.maximize(fitness, keys.lower, keys.upper, rng)
        except _RunsSpent:
            pass
        else:
            tell(runs, runs)
        return Fit(unfitted, best, 1 + len(errors))
