"""One hour of Boonchuay et al. (2010): its searches, and the network that replaces the clearing."""

from time import process_time

import numpy as np
import pandas as pd

from marketsim.agents._surrogate import Surrogate
from marketsim.optimize import optimizer

from ._hedging_case import FIRST_HOUR, HedgingCase

OPTIMIZERS = ("spso_tvac", "iwapso", "ga")
PATTERNS = 30_000


def best_trade(case: HedgingCase, draws: int, iterations: int) -> dict[str, float]:
    """Search with SPSO-TVAC on the exact clearing, and sharpen the result as the strategy does."""
    rng, start = np.random.default_rng(draws), process_time()
    problem = case.problem(draws, rng)
    found = problem.search_hour(
        0, optimizer("spso_tvac", iterations=iterations), problem.profit, rng
    )
    point = problem.refine(found.x[None], FIRST_HOUR)[0]
    return {"seconds": process_time() - start} | case.check_point(problem, point)


def surrogate_trade(case: HedgingCase, draws: int, iterations: int) -> dict[str, float]:
    """Search on the network alone, and measure it against the clearing on new candidates."""
    rng = np.random.default_rng(draws)
    problem, start = case.problem(draws, rng), process_time()
    network, trained = Surrogate(problem, FIRST_HOUR, PATTERNS, rng), process_time()
    found = problem.search_hour(
        0, optimizer("spso_tvac", iterations=iterations), network.profit, rng
    )
    times = {"training_seconds": trained - start, "seconds": process_time() - trained}

    points, start = rng.random((500, 1, problem.dimensions)), process_time()
    (profit, price), predicted = network.predict(points, FIRST_HOUR), process_time()
    real = problem.outcome(problem.trade(points[:, None], FIRST_HOUR), FIRST_HOUR, problem.rivals)
    errors = {
        "clearing_us": (process_time() - predicted) / profit.size * 1e6,
        "network_us": (predicted - start) / profit.size * 1e6,
        "price_error": float(np.abs(price - real.price[..., 0]).mean()),
        "profit_error": float(np.abs(profit - real.profit).mean()),
    }
    sharpened = case.check_point(problem, problem.refine(found.x[None], FIRST_HOUR)[0])
    return times | errors | case.check_point(problem, found.x) | {"sharpened": sharpened["fitness"]}


def convergence(case: HedgingCase, iterations: int, seeds: int) -> pd.DataFrame:
    """Each optimizer's best run, with no sharpening. All meet the same 100 draws."""
    problem = case.problem(100, np.random.default_rng(100))
    table = pd.DataFrame({"iteration": np.arange(1, iterations + 1)})
    for name in OPTIMIZERS:
        search = optimizer(name, iterations=iterations)
        runs = [
            problem.search_hour(0, search, problem.profit, np.random.default_rng(seed))
            for seed in range(seeds)
        ]
        table[name] = max(runs, key=lambda run: run.value).history
    return table
