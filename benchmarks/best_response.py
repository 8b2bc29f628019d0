"""Best responses on random grids against an independent MILP: python -m benchmarks.best_response

Half of the cases have block offers, and half sloped ones. Times are CPU seconds on one core.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from argparse import ArgumentParser
from time import process_time

import numpy as np

import marketsim
from tests.analysis.grid_optimum import hourly_optimum, random_grid

_NOTHING = 1e-3
"""$/h. An optimum below this is met by earning nothing."""


def measure(seed: int, sloped: bool) -> tuple[float, float, float]:
    """The response's profit and its bound as shares of the optimum, and its seconds."""
    spec = random_grid(seed, sloped)
    view, optimum = marketsim.view_of(spec, "A"), hourly_optimum(spec)
    start = process_time()
    best = marketsim.best_response(view)
    seconds = process_time() - start
    if optimum < _NOTHING:
        return 1.0, 1.0, seconds
    return best.profit.mean() / optimum, best.bound / 24 / optimum, seconds


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    asked = parser.parse_args()
    print("| offers | cases | at 99% or more | worst | median bound | median seconds |")
    print("| --- | --- | --- | --- | --- | --- |")
    for sloped, name in enumerate(["blocks", "sloped"]):
        seeds = range(asked.first_seed + sloped, asked.first_seed + asked.cases, 2)
        reached, bound, seconds = np.array([measure(seed, bool(sloped)) for seed in seeds]).T
        print(
            f"| {name} | {len(seeds)} | {(reached >= 0.99).sum()} | {reached.min():.2%} "
            f"| {np.median(bound):.2f} | {np.median(seconds):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
