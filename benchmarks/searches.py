"""Two published searches at their papers' budgets, on one core: python -m benchmarks.searches

Times are CPU seconds, taken once the compiled code is loaded. Each is the optimizer alone, without
the scans that the strategies add to it.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from collections.abc import Callable
from time import process_time

import numpy as np

from marketsim.experiments.replications._factor_case import FACTOR_RANGE, NOMINAL, factor_problems
from marketsim.experiments.replications._hedging_case import HedgingCase
from marketsim.optimize import Optimum, optimizer

AIM_SECONDS = 10


def boonchuay() -> Callable[[int], Optimum]:
    """SPSO-TVAC with 20 particles; each candidate takes 100 clearings with losses."""
    rng = np.random.default_rng(0)
    problem = HedgingCase().problem(100, rng)
    return lambda iterations: problem.search_hour(
        0, optimizer("spso_tvac", population=20, iterations=iterations), problem.profit, rng
    )


def bikeri() -> Callable[[int], Optimum]:
    """EPSO with 20 particles and one replica; each candidate commits A's 18 units for a day."""
    problem, rng = factor_problems(endless_rivals=True)["A"], np.random.default_rng(0)
    lower, upper = np.outer(FACTOR_RANGE, NOMINAL)
    return lambda iterations: optimizer(
        "epso", population=20, replicas=1, iterations=iterations
    ).maximize(problem.day_profit, lower, upper, rng)


def main() -> None:
    print(f"{'search':12}{'iterations':>12}{'seconds':>10}{'aim':>6}{'best fitness, $':>18}")
    for prepare, iterations in ((boonchuay, 300), (bikeri, 500)):
        search = prepare()
        search(1)
        start = process_time()
        best = search(iterations).value
        seconds = process_time() - start
        print(f"{prepare.__name__:12}{iterations:12}{seconds:10.1f}{AIM_SECONDS:6}{best:18,.1f}")


if __name__ == "__main__":
    main()
