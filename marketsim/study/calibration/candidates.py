"""Candidate scenarios run in worker processes, for their prices alone."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from marketsim.analysis.calibration.key_fit import RunAll
from marketsim.analysis.calibration.target import PriceChoice
from marketsim.core.arrays import Floats
from marketsim.core.errors import MarketsimError
from marketsim.core.scenario import Scenario
from marketsim.study.workers.backends import local_backend
from marketsim.study.workers.dependencies import Dependencies
from marketsim.study.workers.messages import RunRequest
from marketsim.study.workers.payload import Setup, pack


@contextmanager
def parallel_runs(like: Scenario, choice: PriceChoice, workers: int | None) -> Iterator[RunAll]:
    """For scenarios with the strategies of `like`."""
    files = Dependencies()
    for spec in (genco.strategy for genco in like.gencos):
        files.add_setting([spec.name, spec.parameters], spec.folder)
    setup = Setup(
        measures=[],
        keep=False,
        working_folder=str(Path.cwd()),
        folders=[],
        roots=[],
        code=list(map(str, files.code)),
        files=None,
        price=choice,
    )
    with local_backend(pickle.dumps(setup), workers) as backend:

        def run_all(scenarios: Sequence[Scenario]) -> Iterator[Floats]:
            waiting = [backend.submit(RunRequest(pack(x, files), x.seed)) for x in scenarios]
            for reply in map(backend.reply, waiting):
                if reply.error is not None:
                    raise MarketsimError(f"a candidate's run failed: {reply.error}")
                yield np.array(reply.prices)

        yield run_all
