"""Storing a scenario with all its inputs, so that it can be moved and run again."""

import inspect
import os
import re
import sys
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from marketsim.core.errors import InputError
from marketsim.core.hourly import Hourly
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.io.limits import MAX_NESTING
from marketsim.io.network.tables import fits_tables, write_grid_tables
from marketsim.io.scenario.keys import scenario_keys
from marketsim.io.schema.network import GridCase, network_keys
from marketsim.io.series.stored import COLUMN, stored_bytes
from marketsim.io.yaml_reader import NUMBER
from marketsim.optimize.interface import OPTIMIZERS, Optimizer


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes text such as `1e3`, which our reader would take for a number."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", NUMBER, list("-+.0123456789"))


def write_scenario(scenario: Scenario, folder: str | os.PathLike[str]) -> Path:
    """Write `scenario.yaml` and `inputs/` in a folder, and return the path of the first."""
    inputs = _Inputs(Path(folder))
    inputs.folder.mkdir(parents=True, exist_ok=True)
    keys = scenario_keys(scenario)
    strategies = [inputs.strategy(genco.strategy) for genco in scenario.gencos]
    for genco in keys["gencos"]:
        genco["strategy"] = ""
    keys = inputs.plain(keys)
    for genco, strategy in zip(keys["gencos"], strategies, strict=True):
        genco["strategy"] = strategy
    path = inputs.folder / "scenario.yaml"
    path.write_bytes(yaml_text(keys).encode())
    return path


def yaml_text(keys: dict[str, Any]) -> str:
    return yaml.dump(
        keys,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )


class _Inputs:
    """Writes what does not belong in YAML to `inputs/`, each thing once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.series: dict[Hourly, str] = {}
        self.copies: dict[Path, str] = {}

    def plain(self, value: Any, key: str = "") -> Any:
        """Turn keys into what YAML can hold, leaving out the absent ones."""
        if isinstance(value, dict):
            return {k: self.plain(item, k) for k, item in value.items() if item is not None}
        if isinstance(value, list):
            return [self.plain(item, key) for item in value]
        if isinstance(value, Hourly):
            return self._hourly(value, key)
        if isinstance(value, GridCase):
            return self._network(network_keys(value))
        return value.item() if isinstance(value, np.generic) else value

    def strategy(self, spec: StrategySpec) -> Any:
        name = self._code(spec.name, spec.folder) if spec.given is None else spec.name
        parameters = self._parameters(
            {**_own_parameters(spec.given), **spec.parameters}, spec.folder
        )
        if spec.name == "policy" and isinstance(file := spec.parameters.get("file"), str | Path):
            parameters["file"] = self._copy(spec.folder / file)
        return {"name": name, **parameters} if parameters else name

    def _parameters(self, given: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Those that are plain data or optimizers, with the files that they name copied."""
        parameters = {}
        for key, value in given.items():
            with suppress(TypeError):
                parameters[key] = self._parameter(value, folder)
        return parameters

    def _parameter(self, value: Any, folder: Path) -> Any:
        if isinstance(value, Optimizer):
            value = {"name": type(value), **_own_parameters(value)}
        if isinstance(value, type) and issubclass(value, Optimizer):
            value = _optimizer_name(value)
        if isinstance(value, str) and (file := _code_file(value)) and (folder / file).is_file():
            return self._code(value, folder)
        if isinstance(value, dict) and {"file", "column"} <= value.keys():
            return _json_value(value) | {"file": self._copy(folder / str(value["file"]))}
        if isinstance(value, dict) and "name" in value:
            return self._parameters(value, folder)
        return _json_value(value)

    def _code(self, name: str, folder: Path) -> str:
        """A class's name, pointing to a copy of its file if it names one."""
        file = _code_file(name)
        return self._copy(folder / file) + name.removeprefix(file) if file else name

    def _hourly(self, hourly: Hourly, key: str) -> Any:
        if hourly.repeats_daily:
            values = hourly.values.tolist()
            return values[0] if len(values) == 1 else values
        if hourly not in self.series:
            label = re.sub(r"\W", "_", key[:40], flags=re.ASCII)  # a fuel may have any name
            self.series[hourly] = f"inputs/series_{len(self.series) + 1}_{label}.csv"
            self._write(self.series[hourly], stored_bytes(hourly.values))
        return {"file": self.series[hourly], "column": COLUMN}

    def _network(self, keys: dict[str, Any]) -> Any:
        if not fits_tables(keys):
            return self.plain(keys)
        write_grid_tables(keys, self.folder / "inputs" / "network")
        return "inputs/network"

    def _copy(self, path: Path) -> str:
        path = path.resolve()
        if path not in self.copies:
            taken = {name.casefold() for name in self.copies.values()}
            name = f"inputs/{path.name}"
            if name.casefold() in taken:
                name = f"inputs/{len(taken) + 1}/{path.name}"
            try:
                content = path.read_bytes()
            except OSError as error:
                raise InputError(f"{path}: cannot read the file ({error.strerror}).") from None
            self._write(name, content)
            self.copies[path] = name
        return self.copies[path]

    def _write(self, name: str, content: bytes) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(content)


def _optimizer_name(kind: type[Optimizer]) -> str:
    """What a scenario would call the class."""
    package, _, module = kind.__module__.rpartition(".")
    if package == OPTIMIZERS.package:
        return module
    for entry in entry_points(group=OPTIMIZERS.entry_point_group):
        if (entry.module, entry.attr) == (kind.__module__, kind.__qualname__):
            return entry.name
    # Loading a file runs it, so a script that started this run is not named.
    importable = kind.__module__ != "__main__" and kind.__qualname__ == kind.__name__
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return f"{file}:{kind.__name__}" if importable and file else kind.__name__


def _code_file(name: str) -> str:
    """The file in `file.py` or `file.py:Class`, and otherwise nothing."""
    file, colon, _ = name.partition(".py:")
    return f"{file}.py" if colon else name if name.endswith(".py") else ""


def _own_parameters(given: object) -> dict[str, Any]:
    """The annotated fields that a strategy or an optimizer holds."""
    if given is None or isinstance(given, type):
        return {}
    names = (name for cls in reversed(type(given).__mro__) for name in inspect.get_annotations(cls))
    held = getattr(given, "__dict__", {})
    return {name: held[name] for name in names if name in held and not name.startswith("_")}


def _json_value(value: Any, depth: int = 0) -> Any:
    """Convert a parameter to plain data, or raise TypeError."""
    if isinstance(value, Hourly):
        value = value.values
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if depth < MAX_NESTING // 2 and isinstance(value, list | tuple):
        return [_json_value(item, depth + 1) for item in value]
    if depth < MAX_NESTING // 2 and isinstance(value, dict):
        return {str(key): _json_value(item, depth + 1) for key, item in value.items()}
    raise TypeError(type(value).__name__)
