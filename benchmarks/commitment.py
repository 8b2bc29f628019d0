"""Compare the fast `commit` with the MILP, on one core: python -m benchmarks.commitment"""

import argparse
import csv
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from time import process_time
from timeit import repeat
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.unit import Unit
from marketsim.scheduling import Conditions, Fleet, OutputCost, Schedule, commit, commit_exact

FLEETS = Path(__file__).parents[1] / "experiments" / "bikeri"
MILP_GAP = 1e-3

# The market of Bikeri et al. (2018), with load and supply lines fitted to its printed results.
LOAD_MW = 10.0 * np.ravel(
    [
        [310, 305, 310, 320, 359, 417, 494, 557, 588, 610, 590, 580],
        [566, 563, 560, 553, 522, 506, 498, 479, 430, 389, 339, 290],
    ]
)
INTERCEPT = np.array([20.66, 20.78, 35.75])
SLOPE = np.array([0.006184, 0.018726, 0.0563])
CONTRACT_MW = 0.1 * LOAD_MW[:, None] * [1, 0, 0]
OFFERED_MW = np.array([4340, 2140, 740]) - CONTRACT_MW
ELASTICITY = -0.2


def bikeri_fleet(name: str) -> Fleet:
    units = []
    with (FLEETS / f"fleet_{name.lower()}.csv").open() as table:
        for row in csv.DictReader(table):
            label, count = row.pop("name"), int(row.pop("count"))
            keys: dict[str, Any] = {k: (int if k[-2:] == "_h" else float)(row[k]) for k in row}
            units += [Unit(name=f"{label}_{copy}", **keys) for copy in range(count)]
    return Fleet(units, [0] * len(units))


def clear(slope: Floats, nominal_price: Floats | None) -> tuple[Floats, Floats]:
    """Bisect for 24 prices and (24, 3) awards. Demand is fixed without a nominal price."""
    low, high = np.zeros(24), np.full(24, 1000.0)
    for _ in range(60):
        price = (low + high) / 2
        awards = np.clip((price[:, None] - INTERCEPT) / slope, 0, OFFERED_MW)
        rise = 0 if nominal_price is None else price / nominal_price - 1
        short = awards.sum(axis=1) < LOAD_MW * (1 + ELASTICITY * rise)
        low, high = np.where(short, price, low), np.where(short, high, price)
    return price, awards


def own_load(genco: int, factors: Floats) -> Floats:
    """Return a GENCO's award and contract when it alone scales its slope by 24 factors."""
    slope = np.tile(SLOPE, (24, 1))
    nominal_price, _ = clear(slope, None)
    slope[:, genco] *= factors
    return (clear(slope, nominal_price)[1] + CONTRACT_MW)[:, genco]


def bikeri_cases(n_days: int, seed: int) -> Iterator[tuple[str, list[Fleet], Floats]]:
    for genco, name in enumerate("ABC"):
        rng = np.random.default_rng([seed, genco])
        levels = np.append(1.0, np.geomspace(0.2, 6, n_days - 1))[:, None]
        factors = {
            "steady": levels * np.ones(24),
            "noisy": np.clip(levels * rng.lognormal(0, 0.25, (n_days, 24)), 0.2, 6),
            "random": rng.uniform(0.2, 6, (n_days, 24)),
        }
        for kind, days in factors.items():
            loads = np.array([own_load(genco, day) for day in days])
            yield f"{name}, {kind}", [bikeri_fleet(name)] * n_days, loads


def tight_unit(rng: np.random.Generator, name: str) -> Unit:
    """Draw a unit that needs three to seven hours to cross its range, with an initial state."""
    size = rng.uniform(50, 400)
    least, ramp = size * rng.uniform(0.2, 0.45), size * rng.uniform(0.1, 0.25)
    hours, was_on = int(rng.integers(1, 9)), rng.random() < 0.6
    return Unit(
        name=name,
        min_mw=least,
        max_mw=size,
        cost_fixed=size * rng.uniform(0.2, 3),
        cost_linear=rng.uniform(15, 50),
        cost_quadratic=rng.uniform(0, 4) / size,
        ramp_up_mw=ramp,
        ramp_down_mw=ramp * rng.uniform(1, 1.3),
        min_up_h=hours,
        min_down_h=int(rng.integers(1, 9)),
        hot_start_cost=(hot := size * rng.uniform(1, 10)),
        cold_start_cost=2 * hot,
        cold_start_h=hours + 3,
        initial_h=int(rng.integers(1, 12)) * (1 if was_on else -1),
        initial_mw=rng.uniform(least, size) if was_on else None,
    )


def tight_case(n_days: int, seed: int) -> tuple[str, list[Fleet], Floats]:
    rng = np.random.default_rng([seed, 3])
    fleets = [Fleet([tight_unit(rng, f"u{k}") for k in range(8)], [0] * 8) for _ in range(n_days)]
    peaks = np.array([0.8 * fleet.max_mw.sum() for fleet in fleets])
    shapes = LOAD_MW / LOAD_MW.max() * rng.normal(1, 0.03, (n_days, 24))
    return "8 slow units", fleets, peaks[:, None] * shapes


def calm_day(fleet: Fleet) -> Conditions:
    return fleet.conditions(day=0, hours=24, out=False, carbon_price=0.0)


def timed(function: Callable[..., Schedule], *arguments: Any) -> tuple[Schedule, float]:
    began = process_time()
    return function(*arguments), process_time() - began


def compare(name: str, fleets: list[Fleet], loads: Floats, time_limit_s: float) -> str:
    """Return one row of the table. Costs are compared on the days with equal imbalance."""
    rows = []
    for fleet, load in zip(fleets, loads, strict=True):
        problem = fleet, calm_day(fleet), fleet.initial_state(), load[:, None]
        with warnings.catch_warnings(record=True) as unproven:
            warnings.simplefilter("always", RuntimeWarning)
            exact, exact_s = timed(commit_exact, *problem, MILP_GAP, time_limit_s)
        fast, fast_s = timed(commit, *problem)
        missed = np.abs(fast.imbalance_mw).sum() - np.abs(exact.imbalance_mw).sum()
        dearer = fast.cost.sum() / exact.cost.sum() - 1
        rows.append((dearer, missed, exact_s, fast_s, bool(unproven)))
    extra_cost, extra_mwh, milp_s, commit_s, out_of_time = np.array(rows).T
    alike, better = np.abs(extra_mwh) < 1e-4, extra_mwh <= -1e-4
    cells = [
        name,
        f"{(better | alike & (extra_cost <= 0.005)).sum()} of {len(rows)}",
        f"{extra_cost[alike].mean():.2%} / {extra_cost[alike].max():.2%}",
        f"{max(extra_mwh.max(), 0):.1f}",
        f"{milp_s.mean():.1f} ({out_of_time.sum():.0f})",
        f"{1e3 * commit_s.mean():.1f}",
        f"{milp_s.sum() / commit_s.sum():,.0f} / {(milp_s / commit_s).min():,.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def time_batches(seed: int) -> None:
    """Print the time for one day within batches of 30, as a swarm search would ask for them."""
    print("\n| fleet, factors | µs a day | at effort 0 |\n| --- | --- | --- |")
    for name, (fleet, *_), loads in bikeri_cases(30, seed):
        problem = fleet, calm_day(fleet), fleet.initial_state(), loads[..., None]
        seconds = [timed(commit, *problem, effort)[1] for effort in (1, 0)]
        print(f"| {name} | {' | '.join(f'{1e6 * s / 30:,.0f}' for s in seconds)} |")


def time_simple_fleet() -> None:
    units = [
        Unit(name=f"u{k}", max_mw=350, cost_linear=20 + k, cost_quadratic=0.02) for k in range(20)
    ]
    fleet = Fleet(units, [0] * 20)
    problem = fleet, calm_day(fleet), fleet.initial_state(), LOAD_MW[:, None]
    cost, batch = OutputCost(fleet, calm_day(fleet)), np.tile(LOAD_MW[:, None], (100, 1, 1))
    day_s = min(repeat(lambda: commit(*problem), number=1, repeat=200))
    hour_s = min(repeat(lambda: cost(batch), number=1, repeat=20)) / batch.size
    print(f"\n20 convex units, no linking limits: commit {1e6 * day_s:.0f} µs a day,", end=" ")
    print(f"OutputCost {1e9 * hour_s:.0f} ns an hour")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=8, help="days in each row")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each MILP stage")
    options = parser.parse_args()
    fleet = bikeri_fleet("A")
    commit(fleet, calm_day(fleet), fleet.initial_state(), LOAD_MW[:, None])  # compiles
    print(
        "| fleet, factors | days as good as the MILP, to 0.5% | extra cost, mean / worst "
        "| worst extra imbalance, MWh | MILP, s (days out of time) | commit, ms "
        "| times faster, in all / least |\n" + "| --- " * 7 + "|"
    )
    cases = *bikeri_cases(options.days, options.seed), tight_case(options.days, options.seed)
    for case in cases:
        print(compare(*case, options.time_limit), flush=True)
    time_batches(options.seed)
    time_simple_fleet()


if __name__ == "__main__":
    main()
