"""Whether an independent search beats any "found": python -m benchmarks.equilibria [GAMES [SEED]]

It plays that many random games of each family in `tests/analysis/deviations.py`. Times are CPU
seconds on one core, for `equilibrium` alone.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import sys
from time import process_time

import numpy as np

import marketsim
from tests.analysis.deviations import FAMILIES

TOLERANCE = 1e-4


def measure(family: str, seeds: range) -> str:
    make, game, independent_gain = FAMILIES[family]
    gains, regrets, seconds, proven = {}, [], [], 0
    for seed in seeds:
        spec, start = make(seed), process_time()
        found = marketsim.equilibrium(spec, game)
        seconds.append(process_time() - start)
        proven += found.certainty == "proven"
        if found.mixed is None:
            gains[seed] = independent_gain(spec, found)
        else:
            regrets.append(found.mixed.relative_regret)
    beaten = [seed for seed, gain in gains.items() if gain > TOLERANCE]
    mixed = f"{np.median(regrets):.2%}, {max(regrets):.2%}" if regrets else "-"
    return (
        f"| {family} | {len(seeds)} | {len(gains)} | {proven} | {len(beaten)} {beaten or ''}"
        f"| {max(gains.values(), default=0):.4%} | {mixed} | {np.median(seconds):.1f} |"
    )


def main(games: int = 20, first_seed: int = 1000) -> None:
    marketsim.run("duopoly")
    print(
        "| family | games | found | proven | beaten | largest gain "
        "| mixed regret: median, worst | median s |"
    )
    for family in FAMILIES:
        print(measure(family, range(first_seed, first_seed + games)), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
