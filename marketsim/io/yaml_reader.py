"""YAML and JSON, read into plain data with line numbers. No tag can build an object."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from marketsim.core.errors import InputError
from marketsim.io.document import Document, Key
from marketsim.io.limits import MAX_ALIASED_VALUES, MAX_NESTING, MAX_SCENARIO_BYTES, MAX_VALUES
from marketsim.io.text import decode, read_bytes, shown, warn_of_code_page

NUMBER = re.compile(r"[-+]?([0-9]+(_[0-9]+)*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\Z")
_INTEGER = re.compile(r"[-+]?[0-9_]{1,100}")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
_EMPTY = {"", "~", "null", "Null", "NULL"}
_BOOLEANS = {"true": True, "false": False}
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
_ACCENTED_OUTSIDE_COMMENT = re.compile(r"^[^#\n]*[^\x00-\x7f]\w*", re.MULTILINE)
_TEXT_TAG = "tag:yaml.org,2002:str"
_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_TEXT_KEYS = {
    *("name", "bus", "buses", "from_bus", "to_bus", "reference_bus", "seller", "strategy"),
    *("units", "consumers", "network", "file", "column", "sheet", "fuel", "currency"),
    *("time", "encoding"),
}


def read_yaml(path: Path) -> Document:
    """Read a YAML or JSON file."""
    text, guessed = decode(read_bytes(path, MAX_SCENARIO_BYTES), str(path))
    if guessed and (word := _ACCENTED_OUTSIDE_COMMENT.search(text)):
        line = text.count("\n", 0, word.start()) + 1
        warn_of_code_page(f"{path}, line {line}", word[0].strip())
    if path.suffix.lower() == ".json":
        # The two things that JSON allows and a YAML parser may not.
        text = _SURROGATE_PAIR.sub(lambda pair: json.loads(f'"{pair[0]}"'), text.expandtabs(1))
    builder = _Builder(text, str(path), numbered=True)
    return Document(builder.build(()), builder.places, path.parent.resolve(), path.stem)


def parse_value(text: str, place: str, key: Key = ()) -> Any:
    """Read one value as it would be read at `key` in a scenario."""
    return _Builder(text, place, numbered=False).build(key)


def _holds_text(key: Key) -> bool:
    """Whether a value is a name, so that `007` and `1e3` must stay as they are."""
    # A study's keys are dotted.
    words = [word for step in key if isinstance(step, str) for word in step.split(".")]
    if words[-2:-1] == ["fuels"]:
        return False
    if key[-2:-1] == ("where",) or words[-2:-1] == ["where"]:
        return True  # A cell to match, in a series.
    if "strategy" in words[:-1]:
        return words[-2:] == ["strategy", "name"]
    return bool(words) and words[-1] in _TEXT_KEYS


def _resolve(text: str, key: Key) -> Any:
    """Give an unquoted value its type, much as YAML 1.2 does."""
    if text in _EMPTY:
        return None
    if _holds_text(key):
        return text
    if NUMBER.match(text):
        return int(text) if _INTEGER.fullmatch(text) else float(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return _BOOLEANS.get(text.lower(), text)


class _Builder:
    """Builds data from the parser's events, so that each limit holds before memory is spent."""

    def __init__(self, text: str, label: str, numbered: bool) -> None:
        self.text, self.label, self.numbered = text, label, numbered
        self.places: dict[Key, str] = {(): label}
        self.anchors: dict[str, list[Any]] = {}
        self.values = self.aliased = 0

    def build(self, key: Key) -> Any:
        try:
            events = self._without_aliases(yaml.parse(self.text, Loader=_PARSER))
            next(events)
            if isinstance(next(events), yaml.StreamEndEvent):
                return None
            data = self._value(next(events), events, key)
            next(events)
            if not isinstance(event := next(events), yaml.StreamEndEvent):
                raise self._error(event, "a second document starts here. Keep one in a file.")
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except (yaml.YAMLError, UnicodeError) as error:
            raise InputError(f"{self.label}: {str(error).splitlines()[0]}.") from None
        return data

    def _without_aliases(self, events: Iterator[Any]) -> Iterator[Any]:
        """Replace each alias by the events of its anchor."""
        depth = 0
        recording: list[tuple[str, int, list[Any]]] = []
        for event in events:
            batch = [event]
            if isinstance(event, yaml.AliasEvent):
                batch = self._recall(event)
            elif getattr(event, "anchor", None):
                recording.append((event.anchor, depth, []))
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            for _, _, recorded in recording:
                recorded += batch
            if recording and recording[-1][1] == depth:
                anchor, _, recorded = recording.pop()
                self.anchors[anchor] = recorded
            yield from batch

    def _recall(self, alias: Any) -> list[Any]:
        if alias.anchor not in self.anchors:
            raise self._error(alias, f"the alias *{alias.anchor} has no finished anchor before it.")
        self.aliased += len(self.anchors[alias.anchor])
        if self.aliased > MAX_ALIASED_VALUES:
            raise self._error(alias, f"aliases repeat more than {MAX_ALIASED_VALUES:,} values.")
        return self.anchors[alias.anchor]

    def _value(self, event: Any, events: Iterator[Any], key: Key, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES:
            raise self._error(event, f"more than {MAX_VALUES:,} values. Put series in tables.")
        if depth > MAX_NESTING:
            raise self._error(event, f"values are nested more than {MAX_NESTING} deep.")
        if event.tag not in (None, _TEXT_TAG):
            raise self._error(event, f"the tag {shown(event.tag)} is not allowed.")
        if isinstance(event, yaml.ScalarEvent):
            return event.value if event.style or event.tag else _resolve(event.value, key)
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(events, key, depth + 1)
        items: list[Any] = []
        while not isinstance(item := next(events), yaml.SequenceEndEvent):
            inner = (*key, len(items))
            if not event.flow_style or item.start_mark.line != event.start_mark.line:
                self.places[inner] = self._place(item.start_mark)
            items.append(self._value(item, events, inner, depth + 1))
        return items

    def _mapping(self, events: Iterator[Any], key: Key, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text.")
            if event.value == "<<" and not event.style:
                merged = self._merged(event, events, key, depth) | merged
                continue
            if event.value in mapping:
                raise self._error(event, f"duplicate key {shown(event.value)}. Give it only once.")
            inner = (*key, event.value)
            self.places[inner] = self._place(event.start_mark)
            mapping[event.value] = self._value(next(events), events, inner, depth)
        return merged | mapping

    def _merged(self, event: Any, events: Iterator[Any], key: Key, depth: int) -> dict[str, Any]:
        """Read what `<<` brings. Its keys are placed at the mapping that takes them."""
        places, self.places = self.places, {}
        value = self._value(next(events), events, key, depth)
        self.places = places
        parts = value if isinstance(value, list) else [value]
        if not all(isinstance(part, dict) for part in parts):
            raise self._error(event, "<< takes a mapping, or a list of them.")
        return {name: item for part in reversed(parts) for name, item in part.items()}

    def _place(self, mark: Any) -> str:
        return f"{self.label}, line {mark.line + 1}" if self.numbered and mark else self.label

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._place(event.start_mark)}: {message}")

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        mark, cause = error.problem_mark, error.problem
        lines = self.text.split("\n")
        if mark and mark.line < len(lines) and re.match(r" *\t", lines[mark.line]):
            cause = "a tab indents this line. Use spaces"
        elif self.numbered and error.context and error.context_mark:
            cause = f"{cause}, {error.context} from line {error.context_mark.line + 1}"
        return InputError(f"{self._place(mark)}: not valid YAML: {cause}.")
