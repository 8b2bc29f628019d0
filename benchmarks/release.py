"""This checkout beside a released commit: the same tables, and how much faster.

python -m benchmarks.release [tables] [speed]
"""

import argparse
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import use_one_core

ROOT = Path(__file__).parents[1]
TASKS = [sys.executable, "-P", str(ROOT / "benchmarks" / "release_tasks.py")]
ROUNDS = 9


def unpacked(commit: str) -> Path:
    """The commit's files. They are kept, and its compiled kernels and its tables with them."""
    folder = Path(tempfile.gettempdir()) / f"marketsim-release-{commit}"
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def using(source: Path) -> dict[str, Any]:
    """The arguments that make a process import marketsim from `source`."""
    return {"cwd": source, "env": os.environ | {"PYTHONPATH": str(source)}}


def tables_of(source: Path, file: Path) -> dict[str, dict[str, Any]]:
    if not file.is_file():
        subprocess.run([*TASKS, str(file)], check=True, **using(source))
    tables: dict[str, dict[str, Any]] = pickle.loads(file.read_bytes())
    return tables


def compare_tables(release: Path) -> bool:
    """Print each scenario whose tables differ in any bit. Return whether none does."""
    before = tables_of(release, release / "tables.pickle")
    with tempfile.TemporaryDirectory() as scratch:
        after = tables_of(ROOT, Path(scratch) / "tables.pickle")
    same = 0
    for scenario, tables in before.items():
        changed = [name for name, old in tables.items() if not _same(old, after[scenario][name])]
        same += not changed
        if changed:
            print(f"{scenario}: {', '.join(changed)} differ")
    print(f"{same} of {len(before)} scenarios have the release's tables")
    return same == len(before)


def _same(old: Any, new: Any) -> bool:
    """A table must match in every bit. A `what_if` may add up its items in another order."""
    if isinstance(old, np.ndarray):
        return np.allclose(old, new, rtol=1e-12, atol=1e-8)
    return bool(old.equals(new[old.columns]))


def compare_speed(release: Path) -> None:
    """Two processes take turns on one core, as its speed drifts. All figures are medians."""
    from benchmarks.release_tasks import TARGETS, WORK

    use_one_core()
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        sides = [
            stack.enter_context(subprocess.Popen(TASKS, **pipes, **using(source)))
            for source in (release, ROOT)
        ]
        print("| work | release, s | now, s | faster by | target |\n" + "| --- " * 5 + "|")
        for name in WORK:
            times = np.array([[_time(side, name) for side in sides] for _ in range(ROUNDS)])
            (old, new), ratio = np.median(times, axis=0), np.median(times[:, 0] / times[:, 1])
            figures = f"{old:.3f} | {new:.3f} | {ratio:.2f}x | {TARGETS.get(name, 1)}x"
            print(f"| {name} | {figures} |", flush=True)


def _time(side: "subprocess.Popen[str]", name: str) -> float:
    assert side.stdin is not None and side.stdout is not None
    print(name, file=side.stdin, flush=True)
    return float(side.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["tables", "speed"])
    parser.add_argument("--commit", default="357e46a")
    arguments = parser.parse_args()
    release = unpacked(arguments.commit)
    same = "tables" not in arguments.parts or compare_tables(release)
    if "speed" in arguments.parts:
        compare_speed(release)
    sys.exit(0 if same else 1)


if __name__ == "__main__":
    main()
