"""A control for a key, made from its type. This is the allow-list for all that the page sends.

The page gives one of a control's options, or numbers. No text of its own ever reaches a scenario,
since any text might be taken for the name of a file, and a `.py` file would be run.
"""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from math import inf
from types import NoneType
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.io.yaml_reader import parse_value

_NAMING_KEYS = {"file", "name"}
"""A series or an optimizer takes even a number under these for the name of a file."""
_NUMERIC = (int, float, np.ndarray, Hourly, BaseModel)
_MOST_LISTED = 2 * HOURS_PER_DAY


class Option(NamedTuple):
    label: str
    value: Any


class Sale(NamedTuple):
    seller: str
    unit: str | None
    """None for all of its units and stores."""


@dataclass(frozen=True, kw_only=True)
class Control:
    key: str
    """Dotted, as `--set` takes it."""
    label: str
    initial: str
    """The text, or the option, that leaves the key as it is."""
    hint: str = ""
    placeholder: str = ""
    options: Mapping[str, Option] = field(default_factory=dict)
    takes_numbers: bool = False
    optional: bool = False
    """Whether an empty box means that there is none."""
    listed: bool = False
    """Whether even one number is a list."""
    names: frozenset[str] = frozenset()
    """What numbers may be given for, as in `{gas: 5}`."""
    sale: Sale | None = None
    """What changes hands, where the value is a buyer."""

    @property
    def name(self) -> str:
        """What tells it from the other controls of its subject. It is safe in an element's id."""
        return self.key.encode(errors="replace").hex()

    def read(self, text: object) -> Any:
        """Return the value that the page's text stands for, or raise an InputError."""
        if isinstance(text, str) and text in self.options:
            return self.options[text].value
        if not self.takes_numbers:
            raise InputError(
                "Choose one from the list."
                if self.options
                else "This can be changed only in the scenario file."
            )
        value = read_numbers(text, self.names)
        return [value] if self.listed and isinstance(value, int | float) else value

    def is_initial(self, text: object) -> bool:
        if text == self.initial:
            return True
        if not self.takes_numbers:
            return False
        value = self.read(text)
        return bool(value == self.read(self.initial) or (value is None and not self.optional))

    def shown(self, text: str) -> str:
        return self.options[text].label if text in self.options else text.strip() or "none"


def read_numbers(text: object, names: Collection[str] = ()) -> Any:
    """Read nothing, a number, a list of them with or without brackets, or numbers by name."""
    if not isinstance(text, str):
        raise InputError("Write a number.")
    text = text.strip()
    if re.search(r"\d,\d", text):
        raise InputError("Write 1500 or 0.5, with no comma. In a list, put a space after each one.")
    with suppress(InputError):
        value = parse_value(f"[{text}]" if "," in text and text[0] not in "[{" else text, "")
        if not text or _only_numbers(value, set(names) - _NAMING_KEYS):
            return value
    raise InputError("Write a number, such as 0.5, or several with commas between.")


def _only_numbers(value: Any, names: Collection[str]) -> bool:
    if isinstance(value, dict):
        return all(key in names and _only_numbers(x, names) for key, x in value.items())
    if isinstance(value, list):
        return all(_only_numbers(x, names) for x in value)
    return type(value) in (int, float)


def control_for(
    key: str, label: str, kind: Any, value: Any, hint: str = "", names: Collection[str] = ()
) -> Control:
    """The control for a key of some type. One that takes only text cannot be changed."""
    leaves = list(leaves_of(kind))
    options = {_word(x): Option(_titled(x), x) for leaf in leaves for x in _choices(leaf)}
    classes = [x for x in leaves if isinstance(x, type) and not _choices(x)]
    value, optional = value.value if isinstance(value, Enum) else value, NoneType in leaves
    is_chosen = isinstance(value, str | bool) or _word(value) in options
    if not any(issubclass(x, _NUMERIC) for x in classes):
        if options and optional:
            options[_word(None)] = Option("None", None)
        initial = _word(value) if options or is_chosen else ""
        hint = hint if options else f"{hint} It can be changed only in the scenario file.".strip()
        return Control(key=key, label=label, initial=initial, hint=hint, options=options)
    fields = {name for x in classes if issubclass(x, BaseModel) for name in x.model_fields}
    allowed = frozenset({*names, *fields} - _NAMING_KEYS)
    initial, placeholder = _as_text(value, allowed)
    return Control(
        key=key,
        label=label,
        initial=_word(value) if _word(value) in options else initial,
        hint=f"{hint} Or write {' or '.join(options)}.".strip() if options else hint,
        placeholder=placeholder,
        options=options,
        takes_numbers=True,
        optional=optional,
        listed=get_origin(kind) is list,
        names=allowed,
    )


def leaves_of(kind: Any) -> Iterator[Any]:
    """The plain types and literals that a union or a container is made of."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal or not inner:
        yield kind
    else:
        for part in inner[:1] if origin is Annotated else inner:
            yield from leaves_of(part)


def _choices(leaf: Any) -> list[Any]:
    if leaf is bool:
        return [False, True]
    if isinstance(leaf, type) and issubclass(leaf, Enum):
        return [member.value for member in leaf]
    return list(get_args(leaf)) if get_origin(leaf) is Literal else []


def _word(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def _titled(value: Any) -> str:
    return ("Yes" if value else "No") if isinstance(value, bool) else str(value)


def _as_text(value: Any, names: Collection[str]) -> tuple[str, str]:
    """What a box holds at first, and what it says when it is empty."""
    if isinstance(value, Hourly):
        value = value.values[0] if len(value.values) == 1 else value.values
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or value == inf:
        return "", "none"
    with suppress(TypeError):
        text = _written(value, names)
        return (text[1:-1] if text.startswith("[") and len(value) > 1 else text), ""
    return "", "as in the scenario"


def _written(value: Any, names: Collection[str]) -> str:
    if type(value) in (int, float):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    if isinstance(value, list | tuple) and len(value) <= _MOST_LISTED:
        return f"[{', '.join(_written(x, names) for x in value)}]"
    if isinstance(value, dict) and all(key in names for key in value):
        pairs = (f"{json.dumps(key)}: {_written(x, names)}" for key, x in value.items())
        return f"{{{', '.join(pairs)}}}"
    raise TypeError(type(value).__name__)
