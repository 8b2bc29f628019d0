"""Work done in a fresh process and an empty working folder, with JSON in and out."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
Json = dict[str, Any]

_REQUEST, _REPLY, _LOG = "request.json", "reply.json", "log.txt"
_RSS_PER_MB = 1e6 if sys.platform == "darwin" else 1e6 / 1024


class Usage(NamedTuple):
    """What a whole process took."""

    wall_seconds: float
    peak_mb: float
    """Never less than the process that started it held, so keep that one small."""


def launch(command: list[str], folder: Path, **environment: str) -> Usage:
    """Run a command in `folder`. What it prints is shown only if it fails."""
    start = perf_counter()
    with (folder / _LOG).open("w") as log:
        child = subprocess.Popen(
            command, cwd=folder, env=os.environ | environment, stdout=log, stderr=log
        )
        _, status, used = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{(folder / _LOG).read_text()[-4000:]}")
    return Usage(perf_counter() - start, used.ru_maxrss / _RSS_PER_MB)


def call(task: str, python: str = sys.executable, **arguments: Any) -> Json:
    """Call `module:function` under `benchmarks`. Return its reply, with `peak_mb` added."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / _REQUEST).write_text(json.dumps(arguments))
        usage = launch([python, "-m", __name__, task], folder, PYTHONPATH=str(ROOT))
        return json.loads((folder / _REPLY).read_text()) | {"peak_mb": usage.peak_mb}


def _answer(task: str) -> None:
    function: Callable[..., Json] = resolve_name(f"benchmarks.{task}")
    Path(_REPLY).write_text(json.dumps(function(**json.loads(Path(_REQUEST).read_text()))))


if __name__ == "__main__":
    _answer(sys.argv[1])
