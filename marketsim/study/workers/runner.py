"""Inside a worker: one run after another, each as if it were the first."""

import gc
import os
import random
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from marketsim.analysis.calibration.trial import Trial
from marketsim.analysis.punishment.impulse import impulse_response
from marketsim.core.errors import InputError, InputWarning
from marketsim.core.scenario import Scenario
from marketsim.plugins.blame import describe
from marketsim.results.results import Results, opened
from marketsim.results.storage.folder import write_folder
from marketsim.simulation.run import run
from marketsim.study.sweep.measures import figures_of
from marketsim.study.workers.messages import Reply, RunRequest
from marketsim.study.workers.payload import Setup, fresh_imports, mirrored, unpack

_LONGEST_ERROR = 2000


class Runner:
    def __init__(self, setup: Setup, scratch: Path) -> None:
        self._setup, self._scratch = setup, scratch
        self._mirror = mirror = None if setup.files is None else scratch.resolve() / "files"
        for folder in [] if mirror is None else setup.folders:
            mirrored(folder, mirror).mkdir(parents=True, exist_ok=True)
        for name, content in (setup.files or {}).items():
            mirrored(name, mirror).parent.mkdir(parents=True, exist_ok=True)
            mirrored(name, mirror).write_bytes(content)
        roots = [str(mirrored(root, mirror)) for root in setup.roots]
        sys.path[:0] = [root for root in roots if root not in sys.path]
        self._code = [mirrored(name, mirror) for name in setup.code]
        self._first = True

    def run(self, request: RunRequest) -> Reply:
        reply = self._run(request)
        gc.collect()
        if self._first:
            gc.freeze()  # What is left is libraries, which would make each collection slow.
            self._first = False
        return reply

    def _run(self, request: RunRequest) -> Reply:
        os.chdir(mirrored(self._setup.working_folder, self._mirror))
        # For a strategy that draws from these rather than from view.rng.
        random.seed(request.seed)
        np.random.seed(request.seed % 2**32)  # noqa: NPY002
        with warnings.catch_warnings(record=True) as caught, fresh_imports(self._code):
            warnings.simplefilter("always", InputWarning)
            try:
                scenario = replace(unpack(request.payload, self._mirror), seed=request.seed)
                reply = self._outcome(scenario)
            except BaseException as error:
                cause = self._plain(describe(error))
                reply = Reply({}, cause, bad_input=isinstance(error, InputError))
        said = dict.fromkeys(self._plain(_worded(warning)) for warning in caught)
        return reply._replace(warnings=tuple(said))

    def _outcome(self, scenario: Scenario) -> Reply:
        if self._setup.price is not None:
            days = Trial(scenario, self._setup.price).each_day()
            return Reply({}, prices=tuple(price for day in days for price in day.price.tolist()))
        if self._setup.deviation is not None:
            return Reply({}, impulse=impulse_response(scenario, self._setup.deviation))
        results = run(scenario)
        figures = figures_of(results, self._setup.measures)
        return Reply(figures, kept=self._stored(results) if self._setup.keep else ())

    def _stored(self, results: Results) -> tuple[tuple[str, bytes], ...]:
        """Stored only now: a streamed run is cut by the clock, and its sums would vary with it."""
        results, parts = opened(results)
        with TemporaryDirectory(dir=self._scratch) as name:
            write_folder(folder := Path(name), results.scenario, results.manifest, parts)
            files = filter(Path.is_file, folder.rglob("*"))
            return tuple((x.relative_to(folder).as_posix(), x.read_bytes()) for x in files)

    def _plain(self, message: str) -> str:
        """One line, with paths as they are on the user's machine."""
        message = message if self._mirror is None else message.replace(str(self._mirror), "")
        line = " ".join(message.split())[:_LONGEST_ERROR]
        return line.encode(errors="backslashreplace").decode()


def _worded(warning: warnings.WarningMessage) -> str:
    if issubclass(warning.category, InputWarning):
        return str(warning.message)
    return f"{warning.filename}, line {warning.lineno}: {warning.message}"
