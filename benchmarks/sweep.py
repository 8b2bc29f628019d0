"""Two workers against one, and memory over 1,000 runs: python -m benchmarks.sweep [--quick]

Times are by the clock, for the whole command, so nothing else should be using the machine.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import marketsim
from benchmarks.processes import launch

AIM_SPEED_UP = 1.7


def study(days: int, replications: int) -> dict[str, Any]:
    return {
        "scenario": "duopoly",
        "set": {
            "days": days,
            "consumers.city.forecast_error": 0.03,
            "gencos.G2.strategy": "roth_erev",
        },
        "vary": {"gencos.G1.strategy.factor": [1.0, 1.25, 1.5, 1.75, 2.0]},
        "replications": replications,
    }


def speed_up(days: int, replications: int) -> None:
    seconds, summaries = [], set()
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.json").write_text(json.dumps(study(days, replications)))
        for workers in ("1", "2"):
            arguments = ["sweep", "study.json", "--out", workers, "--workers", workers]
            usage = launch([sys.executable, "-m", "marketsim", *arguments], folder)
            seconds.append(usage.wall_seconds)
            summaries.add((folder / workers / "summary.csv").read_bytes())
    if len(summaries) > 1:
        raise SystemExit("one worker and two gave different summaries")
    one, two = seconds
    print(f"{5 * replications} runs of {days} days: {one:.1f} s on one worker, {two:.1f} s on two")
    print(f"speed-up {one / two:.2f}, aim {AIM_SPEED_UP}")


def resident_mb() -> tuple[float, float]:
    """What this process holds now, and what its largest child does."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
    rows = [[int(word) for word in line.split()] for line in listing.splitlines()]
    ours, child = (max(row[2] for row in rows if row[column] == os.getpid()) for column in (0, 1))
    return ours * 1024 / 1e6, child * 1024 / 1e6


def memory(runs: int) -> None:
    """One worker does all the runs, so that anything it leaks adds up."""

    def on_run(done: int, total: int) -> None:
        if done in (total // 10, total // 2, total):
            ours, worker = resident_mb()
            print(f"{done:10,}{ours:12.1f}{worker:12.1f}")

    print(f"\n{'runs done':>10}{'study, MB':>12}{'worker, MB':>12}")
    marketsim.sweep(study(1, runs // 5), workers=1, on_run=on_run)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only show that it works")
    quick = parser.parse_args().quick
    marketsim.sweep(study(2, 1), workers=1)  # so that no time below goes on compiling
    speed_up(days=30, replications=2 if quick else 30)
    memory(50 if quick else 1000)


if __name__ == "__main__":
    main()
