"""The controls for a GENCO's strategy, read from the annotated fields of its class."""

import inspect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

from pydantic.fields import FieldInfo

from marketsim.core.errors import InputError
from marketsim.core.scenario import GencoSpec, Scenario, StrategySpec
from marketsim.io.document import item_name
from marketsim.lab.changes.controls import Control, Option, control_for, leaves_of
from marketsim.optimize.interface import OPTIMIZERS, Optimizer
from marketsim.plugins.parameters import fields_of, paths_from
from marketsim.simulation.strategy.base import STRATEGIES

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def strategy_keys(spec: StrategySpec) -> dict[str, Any]:
    return {"name": spec.given or spec.name, **spec.parameters}


class StrategyControls:
    """The choices are the bundled and installed strategies, and those that the scenario names."""

    def __init__(self, scenario: Scenario) -> None:
        self._named = {genco.strategy.name: genco.strategy for genco in reversed(scenario.gencos)}
        units = (unit.name for genco in scenario.gencos for unit in genco.units)
        self._names = {*scenario.fuels, *scenario.grid.buses, *units}

    def choice(self, genco: GencoSpec) -> Control:
        options = {}
        for name, spec in self._offered.items():
            plain = not spec.parameters and spec.given is None
            options[name] = Option(name, name if plain else strategy_keys(spec))
        key = f"gencos.{genco.name}.strategy"
        return Control(key=key, label="Strategy", initial=genco.strategy.name, options=options)

    def described(self, genco: GencoSpec, chosen: str) -> Iterator[Control]:
        """The choice with its description, and then the parameters of the strategy chosen."""
        choice, kind = self.choice(genco), None
        spec = genco.strategy if chosen == choice.initial else self._offered.get(chosen)
        with suppress(InputError):  # One that does not load says why when it is chosen.
            kind = _class_of(spec) if spec else None
        if spec is None or kind is None:
            yield choice
            return
        yield replace(choice, hint=" ".join((inspect.getdoc(kind) or "").replace("`", "").split()))
        for name, described in _parameters(kind).items():
            yield self._parameter(f"{choice.key}.{name}", described, spec.parameters)

    @cached_property
    def _offered(self) -> dict[str, StrategySpec]:
        """One that cannot do without a file comes with the scenario's, or else is left out."""
        catalogued, offered = STRATEGIES.descriptions(), {}
        for name in catalogued:
            with suppress(InputError):
                if self._needs_text(_class_of(StrategySpec(name=name))):
                    continue
            offered[name] = StrategySpec(name=name)
        return {x: spec for x, spec in self._named.items() if x not in offered} | offered

    def _needs_text(self, kind: type) -> bool:
        needed = {name: x for name, x in _parameters(kind).items() if x.is_required()}
        controls = (self._parameter(name, described, {}) for name, described in needed.items())
        return any(not control.options and not control.takes_numbers for control in controls)

    def _parameter(self, key: str, described: FieldInfo, given: Any) -> Control:
        name = key.rpartition(".")[2]
        label = name.replace("_", " ").capitalize()
        if Optimizer in leaves_of(described.annotation):
            own = (item_name(given.get(name)) or "its default") + ", as set"
            options = {own: Option(own if name in given else "its default", None)}
            options |= {x: Option(x, x) for x in OPTIMIZERS.descriptions()}
            return Control(key=key, label=label, initial=own, options=options)
        required = described.is_required()
        value = given.get(
            name, None if required else described.get_default(call_default_factory=True)
        )
        hint = f"{described.description or ''} {_bounds(described)}".strip()
        control = control_for(key, label, described.annotation, value, hint, self._names)
        return replace(control, placeholder="needed") if required and value is None else control


def _class_of(spec: StrategySpec) -> type:
    with paths_from(spec.folder):
        found = spec.given or STRATEGIES.find(spec.name)
    return found if isinstance(found, type) else type(found)


def _parameters(kind: type) -> dict[str, FieldInfo]:
    parameters = {}
    for name, hint in fields_of(kind).items():
        if not name.startswith("_"):
            default = getattr(kind, name, FieldInfo())
            default = default if isinstance(default, FieldInfo) else FieldInfo(default=default)
            whole: Any = Annotated[hint, default]
            parameters[name] = FieldInfo.from_annotation(whole)
    return parameters


def _bounds(described: FieldInfo) -> str:
    bounds = [
        f"{words} {bound}"
        for rule in described.metadata
        for name, words in _BOUNDS.items()
        if (bound := getattr(rule, name, None)) is not None
    ]
    return f"{' and '.join(bounds).capitalize()}." if bounds else ""
