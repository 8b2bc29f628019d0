"""The vector environment and training, on one core: python -m benchmarks.learning [--seeds N]

1. A market hour of `vector_env` on the PJM five-bus grid under nodal prices, with five learners and
   2,048 copies, beside one warm HiGHS clearing of the same offers. Ours covers the whole step:
   offers, clearing, settlement and observations. HiGHS gives only the dispatch.
2. Training one seller in a market like ASSUME's example_02a, with a demand of our own. Its best
   possible profit follows from arithmetic. The time covers imports, training and the regret.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time
from typing import Any

import numpy as np

from benchmarks.peers import ShiftFactorModel, WarmHighs
from benchmarks.timing import timed_in_turn
from marketsim import rl, view_of
from marketsim.io import read_network

COPIES, PEER_CLEARINGS, REPEATS = 2048, 2000, 7
COST, RIVAL_COST, SIZE_MW, CHEAP_MW = 55.71, 85.71, 2500.0, 5000.0


def five_sellers(forecast_error: float) -> dict[str, Any]:
    case = read_network("pjm5")
    gencos = [{"name": f"G{n}", "units": [unit.name]} for n, unit in enumerate(case.generators)]
    keys = {"network": "pjm5", "days": 100, "market": {"pricing": "lmp"}, "gencos": gencos}
    loads = [{"name": x, "bus": x, "demand_mw": mw} for x, mw in dict(case.loads).items() if mw]
    return keys | {"consumers": [x | {"forecast_error": forecast_error} for x in loads]}


def step_speed(forecast_error: float) -> None:
    keys, case = five_sellers(forecast_error), read_network("pjm5")
    env = rl.vector_env(keys, COPIES)
    actions = np.random.default_rng(0).random((COPIES, 5, 24))
    units = [view_of(keys, name).units[0] for name in env.agents]
    peer = WarmHighs(ShiftFactorModel(view_of(keys, "G0").grid, units, dict(case.loads)))
    prices = ((1 + actions[:PEER_CLEARINGS, :, 0]) * [unit.cost_linear for unit in units]).copy()
    env.reset(seed=0)
    awards = env.step(actions)[0].reshape(COPIES, 5, 7, 24)[:PEER_CLEARINGS, :, 5, 0]
    if (gap := np.abs(awards - [peer.clear(row) for row in prices]).max()) > 1e-3:
        raise SystemExit(f"the two dispatches differ by {gap:g} MW")
    works = lambda: env.step(actions), lambda: list(map(peer.clear, prices))
    ours, theirs = np.divide(timed_in_turn(works, REPEATS), [COPIES * 24, len(prices)])
    print(
        f"forecast error {forecast_error:.0%}: {ours * 1e6:.2f} us a market hour "
        f"({1 / ours:,.0f} a second), HiGHS {theirs * 1e6:.1f} us, {theirs / ours:.1f}x"
    )


def one_price_maker() -> tuple[dict[str, Any], float]:
    """The scenario, and the most that its seller can earn: the rival's cost, on what is left."""
    hour = np.arange(720)
    demand = 6000 - 900 * np.cos(2 * np.pi * (hour - 2) / 24) - 700 * (hour // 24 % 7 >= 5)
    demand += np.random.default_rng(0).normal(0, 250, 720)
    cheap = [(12.5, 2000), (31.15, 1000), (36.16, 2000)]
    sizes: dict[str, Any] = {
        "cheap": cheap,
        "seller": [(COST, SIZE_MW)],
        "rival": [(RIVAL_COST, 5000)],
    }
    gencos = [
        {
            "name": name,
            "units": [
                {"name": f"u{n}", "cost_linear": cost, "max_mw": mw}
                for n, (cost, mw) in enumerate(units)
            ],
        }
        for name, units in sizes.items()
    ]
    keys = {"days": 30, "gencos": gencos, "consumers": [{"name": "load", "demand_mw": demand}]}
    return keys, float((RIVAL_COST - COST) * (demand - CHEAP_MW).clip(0, SIZE_MW).sum())


def train_once(seed: int) -> str:
    keys, best = one_price_maker()
    found = rl.train(keys, ["seller"], seed=seed).learners.loc["seller"]
    share, seconds = found.profit / best, process_time()
    return (
        f"seed {seed}: {share:.2%} of the best, regret {found.relative_regret:.2%}, {seconds:.0f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args().seeds
    for forecast_error in (0.0, 0.05):
        step_speed(forecast_error)
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in pool.map(train_once, range(1, seeds + 1)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
