"""Input as it was written, before it is checked, with the place of every value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any, Self

from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_NESTING
from marketsim.io.text import shown

Key = tuple[str | int, ...]
"""The way from the top of a document to a value: `("gencos", 0, "name")`."""

SETTING = "--set "


@dataclass
class Document:
    """Plain mappings and lists, and where they came from."""

    data: Any
    places: dict[Key, str] = field(default_factory=dict)
    folder: Path = field(default_factory=Path)
    """What relative paths start from."""
    name: str = "scenario"

    def copy(self) -> Self:
        return replace(self, data=plain_copy(self.data), places=dict(self.places))

    def get(self, key: Key) -> Any:
        value = self.data
        for step in key:
            value = value[step]
        return value

    def put(self, key: Key, part: "Document") -> None:
        """Replace the value at `key` by another document, which brings its own places."""
        self.get(key[:-1])[key[-1]] = part.data
        self.places = {
            other: place
            for other, place in self.places.items()
            if other == key or other[: len(key)] != key
        }
        self.places.update({key + inner: place for inner, place in part.places.items()})

    def place(self, key: Key) -> str:
        """Say where a value was written: a file and line, a setting, or else its dotted key."""
        for length in range(len(key), -1, -1):
            if key[:length] in self.places:
                return self.places[key[:length]]
        return self._dotted(key)

    def error(self, message: str, *keys: Key) -> InputError:
        """Blame the first of the keys, unless a setting changed another of them."""
        places = [self.place(key) for key in keys]
        place = next((place for place in places if place.startswith(SETTING)), places[0])
        return InputError(f"{place}: {message}")

    def _dotted(self, key: Key) -> str:
        steps, value = [], self.data
        for step in key:
            try:
                value = value[step]
            except (LookupError, TypeError):
                value = None
            named = isinstance(step, int) and isinstance(value, dict)
            steps.append((item_name(value) if named else None) or str(step))
        return ".".join(steps) or self.name


def item_name(item: Any) -> str | None:
    """The name of a list's item, which is a mapping with a name or a bare name."""
    name = item.get("name") if isinstance(item, dict) else item
    if isinstance(name, Integral):
        return shown(int(name))
    return name if isinstance(name, str) else None


def plain_copy(value: Any, depth: int = 0) -> Any:
    """Copy mappings as dicts and sequences as lists, leaving all other objects as they are."""
    if depth > 2 * MAX_NESTING:
        raise InputError("scenario: values are nested too deeply, or one contains itself.")
    if isinstance(value, Mapping):
        return {key: plain_copy(item, depth + 1) for key, item in value.items()}
    if type(value) in (list, tuple, range):
        return [x if type(x) is float else plain_copy(x, depth + 1) for x in value]
    return value
