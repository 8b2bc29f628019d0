"""Checking every variant of a study, and holding them ready to run."""

import hashlib
import os
import pickle
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

from marketsim.analysis.punishment.impulse import Deviation
from marketsim.core.errors import InputError
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.plugins.blame import describe
from marketsim.plugins.parameters import fields_of
from marketsim.resources.plant import market_index
from marketsim.results.storage.manifest import package_version
from marketsim.simulation.strategy.base import build_strategy
from marketsim.study.storage.record import Label, StudyRecord
from marketsim.study.sweep.measures import outcome_columns
from marketsim.study.sweep.reader import Study
from marketsim.study.workers.dependencies import Dependencies, digest, tidy
from marketsim.study.workers.fingerprint import Fingerprint
from marketsim.study.workers.payload import Setup, fresh_imports, pack


class StudyPlan:
    """A study's variants, in order. They wait in a temporary file, so memory does not grow."""

    def __init__(self, study: Study, keep: bool) -> None:
        self._study, self._keep = study, keep
        self._home = tidy(study.folder)
        self._dependencies = Dependencies()
        for path in study.files:
            self._dependencies.add_data(path)
        self._hash = hashlib.sha256()
        self._gencos: set[str] = set()
        self._currencies: set[str] = set()
        self._checked: set[tuple[Path, str]] = set()
        self._inputs: dict[Path, tuple[tuple[int, int] | None, str]] = {}
        self._ends = [0]
        self._spool = TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def add(self, scenario: Scenario) -> None:
        """Add the next variant, or raise an InputError if it could not start."""
        scenario = replace(scenario, gencos=tuple(map(self._admit, scenario.gencos)))
        market_index(scenario)
        try:
            payload = pack(scenario, self._dependencies)
        except Exception as error:
            message = f"a strategy cannot be pickled, to send it to a worker ({describe(error)})."
            raise InputError(f"{message} Put it in a file, and name it FILE.py:Class.") from None
        self._hash.update(Fingerprint(scenario, self._home).digest.encode())
        self._gencos |= {genco.name for genco in scenario.gencos}
        self._currencies.add(scenario.currency)
        self._ends.append(self._ends[-1] + self._spool.write(payload))

    def payload(self, variant: int) -> bytes:
        self._spool.seek(self._ends[variant])
        return self._spool.read(self._ends[variant + 1] - self._ends[variant])

    def record(self, name: str, vary: dict[str, list[Label]], seeds: list[int]) -> StudyRecord:
        """Describe the study, once all of its variants are added."""
        files = self._dependencies
        self._inputs = {x: (_stamp(x), digest(x)) for x in sorted(files.code | files.data)}
        sizes = {x: x.stat().st_size for x in sorted(files.named - self._inputs.keys())}
        return StudyRecord(
            package_version=package_version(),
            kind="sweep",
            name=name,
            vary=vary,
            seeds=seeds,
            outcomes=outcome_columns(self._gencos, self._study.measures),
            entrants=[],
            keep=self._keep,
            scenarios=self._hash.hexdigest(),
            inputs={self._short(path): hashed for path, (_, hashed) in self._inputs.items()},
            named_files={self._short(x): (size, digest(x, size)) for x, size in sizes.items()},
            currency=" or ".join(sorted(self._currencies)),
        )

    def setup(self, with_files: bool, deviation: Deviation | None = None) -> bytes:
        files = self._dependencies
        setup = Setup(
            measures=self._study.measures,
            keep=self._keep,
            working_folder=str(Path.cwd()),
            folders=list(map(str, files.folders)),
            roots=list(map(str, files.roots)),
            code=list(map(str, files.code)),
            files={str(path): path.read_bytes() for path in files.files} if with_files else None,
            deviation=deviation,
        )
        return pickle.dumps(setup)

    def still_begins_with(self, name: str, size: int, hashed: str) -> bool:
        """Whether a file of an earlier record is unchanged, or only added to as a log is."""
        path = tidy(self._home / name)
        return path in self._dependencies.named and digest(path, size) == hashed

    def refuse_an_edit(self) -> None:
        """Stop if a file that local workers read has changed since the study was checked."""
        for path, (stamp, hashed) in self._inputs.items():
            if (now := _stamp(path)) != stamp:
                if now is None or digest(path) != hashed:
                    raise InputError(
                        f"{path}: this file changed while the study was running. Put it back and "
                        "run again to go on, or start afresh with --overwrite."
                    )
                self._inputs[path] = now, hashed

    def _admit(self, genco: GencoSpec) -> GencoSpec:
        """Build a strategy that has not been seen yet, and find the files that it needs."""
        spec = replace(genco.strategy, folder=genco.strategy.folder.absolute())
        found, files = Fingerprint(spec, self._home), self._dependencies
        if (spec.folder, found.digest) not in self._checked:
            files.add_modules(found.modules)
            files.add_setting([spec.name, spec.parameters], spec.folder)
            with fresh_imports(files.code):
                strategy = build_strategy(spec, genco.name)
                held = [getattr(strategy, key, None) for key in fields_of(type(strategy))]
            files.add_setting(held, spec.folder)
            files.add_modules([type(strategy).__module__])
            self._checked.add((spec.folder, found.digest))
        return replace(genco, strategy=replace(spec, places={}))

    def _short(self, path: Path) -> str:
        near = path.anchor == self._home.anchor
        return Path(os.path.relpath(path, self._home) if near else path).as_posix()


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
