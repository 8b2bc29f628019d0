"""How time and memory grow, and how long starting takes, on one core: python -m benchmarks.scale

Every figure comes from a fresh process, and memory is the most that the whole process held. A run's
time is the CPU time of `marketsim.run`, with reading its scenario, after an untimed run of its
first day. Start-up is the whole command by the clock. Files go to a temporary folder and are
deleted.
"""

import argparse
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from benchmarks.cases import auction, nodal, pglib_case
from benchmarks.processes import Json, call, launch
from benchmarks.timing import use_one_core

DISK_MB_A_DAY = 1.0
"""Room asked for before the long run, which writes less than this."""


def report(check: str, figure: float, limit: float, unit: str, detail: str) -> None:
    verdict = "met" if figure <= limit else "MISSED"
    print(f"{check:32}{figure:9,.2f}{limit:9,g} {unit:4}{verdict:8}{detail}", flush=True)


def usage(run: Json) -> str:
    return f"{run['seconds']:.2f} s, {run['peak_mb']:.0f} MB"


def growth(check: str, small: Json, large: Json, limit: float) -> None:
    before, after = (call("ours:run", scenario=scenario) for scenario in (small, large))
    ratio = after["seconds"] / before["seconds"]
    report(check, ratio, limit, "x", f"{usage(before)}; then {usage(after)}")


def long_run(days: int) -> None:
    needed_mb = DISK_MB_A_DAY * days
    if shutil.disk_usage(gettempdir()).free < 1e6 * needed_mb:
        raise SystemExit(f"The long run needs {needed_mb:,.0f} MB free in {gettempdir()}.")
    run = call("ours:run", scenario=nodal(days, "ieee118"), to_disk=True)
    detail = f"{run['seconds']:.1f} s, {run['fallbacks']} fallbacks"
    report(f"{days:,} days, 118 buses, to disk", run["peak_mb"], 500, "MB", detail)


def large_grid(name: str) -> None:
    run = call("ours:run_and_audit", scenario=nodal(1, pglib_case(name)))
    if run["violations"]:
        raise SystemExit(f"{name}: the audit found {run['violations']} rules broken")
    detail = f"{run['seconds']:.1f} s, {run['fallbacks']} fallbacks, audit passed"
    report(f"a day on {name}", run["peak_mb"], 2000, "MB", detail)


def start_up(compile_afresh: bool) -> None:
    with TemporaryDirectory() as name:
        folder, command = Path(name), str(Path(sys.executable).with_name("marketsim"))
        cache = {"NUMBA_CACHE_DIR": str(folder / "cache")} if compile_afresh else {}
        small_run = [command, "run", "curtailment", "--out", "results", "--overwrite"]
        taken = {}
        if compile_afresh:
            make_run = [command, "run", "ieee118_month", "--report", "--out", "month"]
            taken["a first `make run`, less the install"] = launch(make_run, folder, **cache), 35.0
        for check, line, limit in (
            ("a small run, once compiled", small_run, 3),
            ("marketsim --help", [command, "--help"], 0.5),
        ):
            taken[check] = min(launch(line, folder, **cache) for _ in range(3)), limit
    for check, (used, seconds) in taken.items():
        report(check, used.wall_seconds, seconds, "s", f"{used.peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="smaller runs, and no first compile")
    quick = parser.parse_args().quick
    days, long_days, grid = (3, 30, "case1354_pegase") if quick else (30, 3650, "case10000_goc")
    use_one_core()

    print(f"{'check':32}{'figure':>9}{'at most':>9}")
    start_up(compile_afresh=not quick)
    growth(f"{days} to {10 * days} days", nodal(days, "ieee118"), nodal(10 * days, "ieee118"), 11)
    growth("30 to 300 GENCOs", auction(days, 30, 3), auction(days, 300, 3), 15)
    large_grid(grid)
    long_run(long_days)


if __name__ == "__main__":
    main()
