"""The scenario as the page has changed it, beside the baseline that it started from."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from marketsim.core.errors import InputError
from marketsim.core.scenario import Scenario
from marketsim.io import (
    Document,
    ScenarioSource,
    load_scenario,
    parse_setting,
    read_scenario_document,
)
from marketsim.io.document import SETTING
from marketsim.lab.changes.controls import Control
from marketsim.lab.changes.sales import sale_settings
from marketsim.lab.changes.strategies import strategy_keys
from marketsim.lab.changes.topics import SHARED_KEYS, Topics
from marketsim.simulation.strategy.base import build_strategy


class Change(NamedTuple):
    control: Control
    text: str
    subject: str = ""


class Variant(NamedTuple):
    """Where only shared keys were changed, `scenario` is `baseline`."""

    baseline: Scenario
    scenario: Scenario
    overrides: dict[str, Any]


class Draft:
    """A change that is refused waits with its message, since a later one may make it valid."""

    def __init__(self, source: ScenarioSource, settings: Sequence[str] = ()) -> None:
        self.source, self.settings = source, list(settings)
        self._document = read_scenario_document(source)
        self._written_out = lru_cache(maxsize=2)(self._write_out)
        self.accepted: dict[str, Change] = {}
        self.refused: dict[str, Change] = {}
        self.messages: dict[str, str] = {}
        self.variant = self._variant({})
        self.topics = Topics(self.variant.baseline, self.text_of).all

    def text_of(self, control: Control) -> str:
        """What a control holds now."""
        key = control.key
        if key in self.refused:
            return self.refused[key].text
        if key in self.accepted and not self._waits_on_another(key):
            return self.accepted[key].text
        return control.initial

    def change(self, change: Change) -> None:
        key = change.control.key
        self.refused = _without(self.refused, key) | {key: change}
        self.messages = {x: text for x, text in self.messages.items() if x in self.refused}
        waiting = list(self.refused.values())
        if len(waiting) > 1 and self._accept(waiting):
            return
        for each in [change, *waiting[:-1]]:
            if not self._waits_on_another(each.control.key):
                self._accept([each, *(x for x in waiting if _is_part(x, each))])

    def undo(self, key: str) -> None:
        if change := self.refused.get(key) or self.accepted.get(key):
            self.change(change._replace(text=change.control.initial))

    def reset(self) -> None:
        self.accepted, self.refused, self.messages = {}, {}, {}
        self.variant = self._variant({})

    def _waits_on_another(self, key: str) -> bool:
        """Whether it is a parameter of a strategy that was refused."""
        return any(key.startswith(f"{other}.") for other in self.refused)

    def _accept(self, changes: Sequence[Change]) -> bool:
        """Take all of them, or else give the last one the message."""
        accepted = self.accepted
        try:
            for change in changes:
                control = change.control
                accepted = _without(accepted, control.key)
                if not control.is_initial(change.text):
                    accepted[control.key] = change
            self.variant = self._variant(accepted)
        except InputError as error:
            for change in changes:
                self.messages.pop(change.control.key, None)
            self.messages[changes[-1].control.key] = plainly(str(error))
            return False
        self.accepted = accepted
        for change in changes:
            self.refused.pop(change.control.key, None)
            self.messages.pop(change.control.key, None)
        return True

    def _variant(self, changes: Mapping[str, Change]) -> Variant:
        values = {key: x.control.read(x.text) for key, x in changes.items()}
        shared = {key: values.pop(key) for key in SHARED_KEYS if key in values}
        if not all(isinstance(value, int | float) for value in shared.values()):
            raise InputError("Write one whole number.")
        baseline, document = self._written_out(**shared)
        buyers = {x.control.sale: values.pop(key) for key, x in changes.items() if x.control.sale}
        values |= sale_settings(baseline, buyers)
        scenario = load_scenario(document, values) if values else baseline
        for genco in scenario.gencos:
            build_strategy(genco.strategy, genco.name)
        return Variant(baseline, scenario, shared | values)

    def _write_out(self, **shared: Any) -> tuple[Scenario, Document]:
        """The baseline, and its keys in full: every unit has its name, and no series is reread."""
        baseline = load_scenario(self._document, dict(map(parse_setting, self.settings)) | shared)
        document = read_scenario_document(baseline)
        document.folder = self._document.folder
        for keys, genco in zip(document.data["gencos"], baseline.gencos, strict=True):
            keys["strategy"] = strategy_keys(genco.strategy)
        return baseline, document


def plainly(message: str) -> str:
    """A message without the setting at its start, which its place beside a control tells."""
    return message.partition(": ")[2] if message.startswith(SETTING) else message


def _is_part(change: Change, whole: Change) -> bool:
    return change.control.key.startswith(f"{whole.control.key}.")


def _without(by_key: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Less a key and its parts."""
    return {x: value for x, value in by_key.items() if not f"{x}.".startswith(f"{key}.")}
