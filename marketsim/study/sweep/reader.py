"""Reading a study: a scenario, the keys to vary in it, and how often to run each variant."""

import os
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from marketsim.core.errors import InputError, suggest
from marketsim.io import Document, read_scenario_document
from marketsim.io.bundled import scenario_paths, study_paths
from marketsim.io.document import SETTING, plain_copy
from marketsim.io.limits import MAX_RUNS
from marketsim.io.schema.fields import FileName, Name, Range, Section, check, one_of
from marketsim.io.schema.scenario import ScenarioSection
from marketsim.io.text import is_present, shown
from marketsim.io.yaml_reader import read_yaml
from marketsim.study.sweep.choices import Choice, anchored, choices
from marketsim.study.sweep.measures import MEASURES

StudySource = str | os.PathLike[str] | Mapping[str, Any]


class _StudySection(Section):
    version: Annotated[int, *ScenarioSection.model_fields["version"].metadata] = 1
    name: Name | None = None
    scenario: Any
    set: Any = None
    vary: Any = None
    replications: Annotated[int, PlainValidator(Range(1).whole)] = 1
    measures: list[Annotated[str, one_of(*MEASURES)]] = Field(default_factory=list)
    files: list[FileName] = Field(default_factory=list)


@dataclass(frozen=True)
class Study:
    """A study whose own keys are checked. Its variants are not, yet."""

    name: str | None
    scenario: Document
    fixed: dict[str, Choice]
    vary: dict[str, list[Choice]]
    replications: int
    measures: list[str]
    files: list[Path]
    folder: Path


def read_study(source: StudySource, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read a file, a bundled name or a dict. `overrides` go on top of its `set`."""
    document, home = _document(source)
    top = check(_StudySection.model_validate, document)
    lists = _section(document, "vary")
    _check_size(document, lists, top.replications)
    settings = _section(document, "set")
    fixed = {key: Choice(x, "", document.place(("set", key))) for key, x in settings.items()}
    vary = {
        key: choices(key, ((x, document.place(("vary", key, n))) for n, x in enumerate(values)))
        for key, values in lists.items()
    }
    scenario = _scenario(document, home)
    folder = document.folder.absolute()
    if folder != scenario.folder.absolute():
        fixed = {key: _from(folder, key, choice) for key, choice in fixed.items()}
        vary = {key: [_from(folder, key, x) for x in found] for key, found in vary.items()}
    fixed |= {key: Choice(x, "", f"{SETTING}{key}") for key, x in (overrides or {}).items()}
    _refuse_overlaps(fixed, vary)
    if "seed" in vary and top.replications > 1:
        raise document.error(
            "each varied seed is one replication. Keep either the seeds or replications.",
            ("vary", "seed"),
        )
    for number, name in enumerate(top.files):
        if not is_present(folder / name):
            raise document.error(f"{home / name}: no such file or folder.", ("files", number))
    return Study(
        name=top.name or (document.name if document.places else None),
        scenario=scenario,
        fixed=fixed,
        vary=vary,
        replications=top.replications,
        measures=list(dict.fromkeys(top.measures)),
        files=[folder / name for name in top.files],
        folder=folder,
    )


def _document(source: StudySource) -> tuple[Document, Path]:
    """Return the study as written, and its folder as the user would name it."""
    if isinstance(source, Mapping):
        return Document(dict(source), name="study"), Path()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a study is a path, a bundled name or a dict, not {shown(source)}.")
    path, bundled = Path(source), study_paths()
    if not (is_present(path) and path.is_file()) and not path.suffix and len(path.parts) == 1:
        if str(path) not in bundled:
            raise InputError(f"{path}: no such file or bundled study.{suggest(str(path), bundled)}")
        path = bundled[str(path)]
    document = read_yaml(path)
    if not isinstance(data := document.data, dict):
        raise document.error(f"a study is a mapping of keys to values, not {shown(data)}.", ())
    if "scenario" not in data and data.keys() & {"gencos", "network"}:
        example = f"{{scenario: {path.name}, vary: {{days: [1, 7]}}}}"
        raise document.error(f"this is a scenario. A study names one, as in {example}.", ())
    return document, path.parent


def _section(document: Document, name: str) -> dict[str, Any]:
    section = document.data.get(name)
    if not isinstance(section, Mapping | None):
        message = f"{name} must be a mapping of scenario keys to values, not {shown(section)}."
        raise document.error(message, (name,))
    for key in section or ():
        if not isinstance(key, str) or "" in key.split("."):
            raise document.error(f"a key is words joined by dots, not {shown(key)}.", (name, key))
    return dict(section or {})


def _refuse_overlaps(fixed: Mapping[str, Choice], vary: Mapping[str, list[Choice]]) -> None:
    """A row's label must be what was run, so nothing may replace a part of a varied value."""
    for key in filter(vary.__contains__, fixed):
        raise InputError(f"{fixed[key].place}: {key} is both set and varied. Keep one.")
    others = {**fixed, **{key: found[0] for key, found in vary.items()}}
    for whole, part in product(vary, others):
        if part.startswith(f"{whole}."):
            steps = part.removeprefix(f"{whole}.").split(".")
            for choice in vary[whole]:
                if _spells_out(choice.value, steps):
                    raise InputError(
                        f"{others[part].place}: {part} would replace a part of the varied "
                        f"{whole} = {shown(choice.label)}. Keep one."
                    )


def _spells_out(value: Any, steps: list[str]) -> bool:
    if not steps:
        return True
    if isinstance(value, list):
        value = {str(item.get("name")): item for item in value if isinstance(item, Mapping)}
    if not isinstance(value, Mapping):
        return steps == ["name"]  # a bare strategy is its name
    return steps[0] in value and _spells_out(value[steps[0]], steps[1:])


def _check_size(document: Document, lists: Mapping[str, Any], replications: int) -> None:
    """Count the runs from the lengths alone, before any value is looked at."""
    limit = f"the study has more than the limit of {MAX_RUNS:,} runs. Split it."
    if (runs := replications) > MAX_RUNS:
        raise document.error(limit, ("replications",))
    for key, values in lists.items():
        if isinstance(values, Mapping):
            hint = f"Join the parts of a key by dots, as in {key}.{next(iter(values), 'name')}."
            raise document.error(f"{key} needs a list of values. {hint}", ("vary", key))
        if isinstance(values, str | bytes | Set) or not isinstance(values, Collection):
            message = f"{key} needs a list of values, such as [1, 2], not {shown(values)}."
            raise document.error(message, ("vary", key))
        if not len(values):
            raise document.error(f"{key} has no values. Give it one or more.", ("vary", key))
        if (runs := runs * len(values)) > MAX_RUNS:
            raise document.error(limit, ("vary", key))


def _scenario(study: Document, home: Path) -> Document:
    given = study.data["scenario"]
    if isinstance(given, Mapping):
        places = {key[1:]: x for key, x in study.places.items() if key[:1] == ("scenario",)}
        name = study.name if places else "scenario"
        return replace(study, data=plain_copy(given), places=places, name=name)
    if not isinstance(given, str | os.PathLike):
        try:
            return read_scenario_document(given)
        except InputError as error:
            raise study.error(str(error), ("scenario",)) from None
    path, bundled = home / given, scenario_paths()
    if is_present(path) and path.is_file():
        return read_scenario_document(path)
    if str(given) in bundled:
        return read_scenario_document(bundled[str(given)])
    hint = "" if path.suffix else suggest(str(given)[:99], bundled)
    raise study.error(f"{path}: no such file or bundled scenario.{hint}", ("scenario",))


def _from(folder: Path, key: str, choice: Choice) -> Choice:
    return choice._replace(value=anchored(plain_copy(choice.value), folder, key))
