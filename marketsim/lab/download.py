"""The changed scenario as a folder that runs by itself, and the commands that repeat it."""

import json
import re
import shlex
import shutil
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from marketsim.core.errors import InputError
from marketsim.core.scenario import Scenario
from marketsim.io import load_scenario, parse_setting, write_scenario
from marketsim.lab.changes.draft import Draft
from marketsim.plugins.neighbours import imported_files

COMMAND = "marketsim run scenario.yaml --report"


def file_name(scenario: Scenario) -> str:
    return re.sub(r"[^\w-]+", "_", scenario.name[:60], flags=re.ASCII) + "-changed.zip"


def archive(scenario: Scenario) -> bytes:
    """A zip file of `scenario.yaml`, all its inputs, and `command.txt`."""
    packed = BytesIO()
    with TemporaryDirectory() as temporary, ZipFile(packed, "w", ZIP_DEFLATED) as zipped:
        folder = Path(temporary)
        write_scenario(scenario, folder)
        _copy_neighbours(scenario, folder / "inputs")
        (folder / "command.txt").write_text(f"{COMMAND}\n", encoding="utf-8")
        for path in sorted(filter(Path.is_file, folder.rglob("*"))):
            zipped.write(path, path.relative_to(folder))
    return packed.getvalue()


def command_with_settings(draft: Draft) -> str | None:
    """The run as settings on the original, if those do give the same scenario.

    They may not: the original can have `count` where a setting names one unit, or its own `divest`.
    """
    _, scenario, overrides = draft.variant
    if not isinstance(draft.source, str | Path):
        return None
    settings = [*draft.settings, *(f"{key}={_written(x)}" for key, x in overrides.items())]
    with suppress(InputError):
        if load_scenario(draft.source, dict(map(parse_setting, settings))) == scenario:
            flags = (word for setting in settings for word in ("--set", setting))
            return shlex.join(["marketsim", "run", str(draft.source), *flags, "--report"])
    return None


def _written(value: Any) -> str:
    is_word = isinstance(value, str) and value.isidentifier()
    return value if is_word else json.dumps(value, ensure_ascii=False, default=str)


def _copy_neighbours(scenario: Scenario, inputs: Path) -> None:
    """Put the modules that a strategy's file imports beside the copy of that file."""
    for spec in (genco.strategy for genco in scenario.gencos if ".py" in genco.strategy.name):
        file = (spec.folder / f"{spec.name.rpartition('.py')[0]}.py").resolve()
        copies = [x for x in inputs.rglob("*.py") if x.name == file.name]
        for path in imported_files(file.parent):
            for copy in (x for x in copies if x.read_bytes() == file.read_bytes()):
                target = copy.parent / path.relative_to(file.parent)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target)
