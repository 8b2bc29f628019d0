"""Two days of RTS-GMLC committed within 0.5% of the bound: marketsim against plain HiGHS.

python -m benchmarks.iso_commitment [DATA] [--days 0 2 4]

DATA holds rts_gmlc/scenario.yaml. Each of `--days` is a first day, met in the scenario's initial
state. Our time includes building the model, the exact dispatch and the prices. The peer's is its
solve alone.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.real_markets import DATA
from benchmarks.timing import timed, use_one_core

if TYPE_CHECKING:
    from marketsim.core.scenario import Scenario
    from marketsim.scheduling.system import SystemProblem

HOURS, GAP, PEER_LIMIT_S = 48, 0.005, 300.0


def problem_of(scenario: "Scenario", day: int) -> "SystemProblem":
    import numpy as np

    from marketsim.clearing import build_network
    from marketsim.scheduling import Fleet, system

    grid, number = scenario.grid, scenario.grid.bus_index
    specs = [unit for genco in scenario.gencos for unit in genco.units]
    fleet, bus = Fleet(specs, range(len(specs))), np.array([number[x.bus] for x in specs])
    known = fleet.conditions(day, HOURS, False, 0.0)
    units, offers = system.at_cost(fleet, known, fleet.initial_state(), bus)
    load = np.zeros((HOURS, len(number)))
    for consumer in scenario.consumers:
        load[:, number[consumer.bus]] += consumer.demand_mw.span(day, HOURS)
    ends = np.array([[number[x.from_bus], number[x.to_bus]] for x in grid.links]).T
    limit = np.tile([x.limit_mw for x in grid.links], (HOURS, 1))
    links = system.Links(ends[0], ends[1], -limit, limit, np.ones(len(grid.links)))
    network, (floor, cap) = build_network(grid), scenario.market.price_range
    return system.SystemProblem(
        load, network.island, offers, floor, cap, units, links=links, network=network
    )


def compare(scenario: "Scenario", day: int) -> None:
    from benchmarks.plain_commitment import plain_model
    from marketsim.scheduling.system import Effort, commit_system

    problem = problem_of(scenario, day)
    ours, our_s = timed(partial(commit_system, problem, Effort(GAP)), repeats=2)
    peer = plain_model(problem)
    peer.setOptionValue("mip_rel_gap", GAP)
    peer.setOptionValue("time_limit", PEER_LIMIT_S)
    _, peer_s = timed(peer.run)
    print(
        f"| {day} | {ours.cost:,.0f} | {ours.gap:.2%} | {our_s:.1f} "
        f"| {peer.getObjectiveValue():,.0f} | {peer.getInfo().mip_gap:.2%} | {peer_s:.1f} "
        f"| {peer_s / our_s:.0f} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=DATA)
    parser.add_argument("--days", nargs="+", type=int, default=[0])
    given = parser.parse_args()
    use_one_core()
    from marketsim.io import load_scenario

    if not (file := given.data / "rts_gmlc" / "scenario.yaml").is_file():
        print(f"{file} is absent, so nothing is run.")
        return
    print("| first day | our cost | gap | s | plain HiGHS's cost | gap | s | times faster |")
    print("| --- " * 8 + "|")
    for day in given.days:
        compare(load_scenario(file), day)


if __name__ == "__main__":
    main()
