"""Whole runs beside ASSUME, PyPSA and PYPOWER, on one core: python -m benchmarks.simulators

Each side works in a fresh process, the peers in the environment that `make bench` makes. Times are
CPU seconds, so no side pays for waiting. Imports and reading the answers back are not timed. Every
price and every unit's MW must agree, or the benchmark stops.

Runs. Each side first runs one day untimed, which loads its compiled code and late imports. The time
is then that of building the model from the case and running it to the end: `marketsim.run`, or
ASSUME's `World` from its creation through `run`. ASSUME holds one auction of 24 hours a day, with
its naive (marginal cost) strategies, and `pay_as_clear` or `nodal_clearing` with HiGHS. We also
schedule units and settle a spot market. With results in memory ASSUME has no output agent, which is
its fastest setting, and keeps only prices and its units' series; we keep every table. With results
on disk it writes its CSV files, as seldom as its buffer allows, and we write Parquet.

One clearing. The fastest of several calls, on PGLib's 118-bus case: `marketsim.clear`, PyPSA's
`Network.optimize` and PYPOWER's `rundcopf`. Each call builds its problem afresh. Ours also reads
and checks the case file, while the peers start from their own structures in memory.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import auction, nodal, pglib_case
from benchmarks.processes import ROOT, Json, call
from benchmarks.timing import use_one_core

TOLERANCE = 1e-3
"""In $/MWh and MW."""
REPEATS = 8
"""Our runs are short, so we take the mean of this many before the peer's and as many after."""


def checked_gaps(ours: Json, theirs: Json, peer: str) -> str:
    """Return the largest differences in price and in MW, as two columns. Stop if one is large."""
    columns = ""
    for answer in ("prices", "dispatch"):
        mine, other = (
            np.array([side[answer][key] for key in ours[answer]]) for side in (ours, theirs)
        )
        gap = np.abs(mine - other).max() if mine.shape == other.shape else np.inf
        if not gap <= TOLERANCE:
            raise SystemExit(f"{peer} and marketsim differ in {answer} by {gap:g}")
        columns += f"{gap:11.0e}"
    return columns


def compare_runs(label: str, scenario: Json, targets: tuple[int, int], peers: str) -> None:
    case, hours = call("ours:describe", scenario=scenario)["case"], 24 * scenario["days"]
    for kept, to_disk, target in (("memory", False, targets[0]), ("disk", True, targets[1])):
        simulate = partial(
            call, "ours:simulate", scenario=scenario, to_disk=to_disk, repeats=REPEATS
        )
        before = simulate()
        theirs = call("outside.with_assume:simulate", peers, case=case, to_disk=to_disk)
        ours = simulate()
        ours["seconds"] = (before["seconds"] + ours["seconds"]) / 2
        print(
            f"{label:19}{scenario['days']:5}  {kept:8}{hours / ours['seconds']:10,.0f}"
            f"{hours / theirs['seconds']:13,.1f}{theirs['seconds'] / ours['seconds']:8.1f}x"
            f"{target:7}x{ours['fallbacks'] / ours['clearings']:11.3%}"
            f"{checked_gaps(ours, theirs, 'ASSUME')}",
            flush=True,
        )


def time_with_forecast_error(scenario: Json) -> None:
    """Ours alone, since the peer's run has no spot market to compare with."""
    consumers = [consumer | {"forecast_error": 0.05} for consumer in scenario["consumers"]]
    surprised, days = scenario | {"consumers": consumers}, scenario["days"]
    seconds = call("ours:simulate", scenario=surprised, to_disk=False, repeats=REPEATS)["seconds"]
    print(f"{'with 5% error':19}{days:5}  {'memory':8}{24 * days / seconds:10,.0f}", flush=True)


def compare_clearing(repeats: int, peers: str) -> None:
    path = pglib_case("case118_ieee")
    case = call("ours:describe", scenario={"network": path})["case"]
    ours = call("ours:clear", path=path, repeats=repeats)
    for peer in ("PyPSA", "PYPOWER"):
        theirs = call(f"outside.with_{peer.lower()}:clear", peers, case=case, repeats=repeats)
        print(
            f"{'118 buses':14}{peer:8}{1e3 * ours['seconds']:10.1f}{1e3 * theirs['seconds']:10.1f}"
            f"{theirs['seconds'] / ours['seconds']:8.1f}x{checked_gaps(ours, theirs, peer)}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="shorten the runs")
    parser.add_argument("--peers", type=Path, default=ROOT / ".venv-peers", help="their venv")
    options = parser.parse_args()
    python = options.peers.absolute() / "bin" / "python"
    if not python.exists():
        parser.error(f"{options.peers} is not a virtual environment. `make bench` makes it.")
    year, month, repeats = (10, 2, 3) if options.quick else (365, 30, 20)
    use_one_core()

    print(
        "run                 days  results  ours, h/s  ASSUME, h/s    ratio  target  fallbacks"
        "  price gap     MW gap"
    )
    uniform = auction(year, gencos=3, units_each=18)
    compare_runs("54 units, uniform", uniform, (80, 30), str(python))
    time_with_forecast_error(uniform)
    compare_runs("5 buses, LMP", nodal(month, "pjm5"), (200, 200), str(python))
    print("\none clearing  peer      ours, ms  peer, ms    ratio  price gap     MW gap")
    compare_clearing(repeats, str(python))


if __name__ == "__main__":
    main()
