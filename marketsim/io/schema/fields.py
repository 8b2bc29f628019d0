"""The kinds of value that the schema is made of, and how a failed check becomes a message."""

import os
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from math import inf, isfinite
from numbers import Integral, Real
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator

from marketsim.core.errors import InputError, suggest
from marketsim.io.document import Document, Key, item_name
from marketsim.io.limits import MAX_MAGNITUDE
from marketsim.io.text import shown

FLAG_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Fault(ValueError):
    """A whole sentence about some keys of a section."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


@dataclass(frozen=True)
class Range:
    """The finite numbers that a key may take."""

    low: float = -inf
    high: float = inf
    above: bool = False
    """Whether `low` itself is left out."""
    below: bool = False

    def holds(self, value: Any) -> Any:
        """Test a number, or each of an array."""
        over = value > self.low if self.above else value >= self.low
        under = value < self.high if self.below else value <= self.high
        return over & under & (abs(value) <= MAX_MAGNITUDE)

    def complaint(self, value: float) -> str:
        """Say, as the end of a sentence, why a value does not hold."""
        if isinstance(value, float) and not isfinite(value):
            return "must be a finite number"
        if abs(value) > MAX_MAGNITUDE:
            return f"is beyond the limit of {MAX_MAGNITUDE:g}"
        low = f"above {self.low:g}" if self.above else f"at least {self.low:g}"
        high = f"below {self.high:g}" if self.below else f"at most {self.high:g}"
        if (self.low, self.high, self.above) == (0, inf, False):
            return "must not be negative"
        sides = ((low, self.low), (high, self.high))
        return "must be " + " and ".join(side for side, bound in sides if isfinite(bound))

    def number(self, value: Any) -> float:
        if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
            raise ValueError(f"must be a number, not {shown(value)}")
        if not self.holds(value):
            number = int(value) if isinstance(value, Integral) else float(value)
            raise ValueError(f"({shown(number)}) {self.complaint(number)}")
        return float(value)

    def whole(self, value: Any) -> int:
        if not self.number(value).is_integer():
            raise ValueError(f"({shown(float(value))}) must be a whole number")
        return int(value)

    def unlimited(self, value: Any) -> float:
        """As `number`, for a limit, where infinity means that there is none."""
        return inf if isinstance(value, float) and value == inf else self.number(value)


def as_name(value: Any) -> str:
    """Accents take one form, as they do in tables, so that names that look alike are alike."""
    name = _as_text(value)
    if any(unicodedata.category(letter) == "Cs" for letter in name if letter > "\x7f"):
        raise ValueError("holds a broken Unicode character")
    return unicodedata.normalize("NFC", name)


def _as_text(value: Any) -> str:
    """Names are text, so bus 1 is "1"."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return shown(int(value))
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {shown(value)}")
    if not value.strip():
        raise ValueError("must not be empty")
    return str(value)


def _as_flag(value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.lower() in FLAG_WORDS:
        return FLAG_WORDS[value.lower()]
    raise ValueError(f"must be true or false, not {shown(value)}")


def one_of(*choices: str) -> PlainValidator:
    return named_in(choices)


def named_in(choices: Collection[str]) -> PlainValidator:
    def check(value: Any) -> str:
        if isinstance(value, str) and value in choices:
            return value
        hint = suggest(value, choices) if isinstance(value, str) else ""
        hint = hint if hint.endswith("?") else ""
        raise ValueError(f"must be one of {', '.join(choices)}, not {shown(value)}.{hint}")

    return PlainValidator(check)


ANY = Range()
NOT_NEGATIVE = Range(0)
POSITIVE = Range(0, above=True)

Name = Annotated[str, PlainValidator(as_name)]
FileName = Annotated[str, PlainValidator(_as_text)]
Flag = Annotated[bool, PlainValidator(_as_flag)]
Number = Annotated[float, PlainValidator(ANY.number)]
Amount = Annotated[float, PlainValidator(NOT_NEGATIVE.number)]
Limit = Annotated[float, PlainValidator(NOT_NEGATIVE.unlimited)]
Efficiency = Annotated[float, PlainValidator(Range(0, 1, above=True).number)]
Hours = Annotated[int, PlainValidator(NOT_NEGATIVE.whole)]


class Section(BaseModel):
    """A mapping with known keys. A key left empty takes its default."""

    model_config = ConfigDict(extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    @classmethod
    def from_short_form(cls, value: Any) -> Any:
        """Expand whatever may stand in for the mapping."""
        return value

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        value = cls.from_short_form(value)
        if not isinstance(value, dict):
            raise ValueError(f"must be a mapping of keys to values, not {shown(value)}")
        known = _keys(cls)
        for key in value:
            if key not in known:
                raise Fault(f"unknown key {shown(key)}.{suggest(str(key)[:99], known)}", str(key))
        return {key: item for key, item in value.items() if item is not None}

    def gave(self, key: str) -> bool:
        return key in self.model_fields_set


@cache
def _keys(section: type[Section]) -> dict[str, Any]:
    return section.model_fields


_Checked = TypeVar("_Checked")


def check(
    validate: Callable[..., _Checked], document: Document, key: Key = (), context: Any = None
) -> _Checked:
    """Validate the value at `key`, or raise one InputError for the first thing wrong."""
    try:
        return validate(document.get(key), context=context)
    except ValidationError as failure:
        raise _explain(document, key, failure.errors(include_url=False)[0]) from None


def _explain(document: Document, start: Key, detail: Any) -> InputError:
    key: Key = (*start, *detail["loc"])
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, Fault):
        return document.error(str(cause), *((*key, name) for name in cause.keys))
    words = [step for step in key if isinstance(step, str)] or ["the scenario"]
    subject = f"each item of {words[-1]}" if key and isinstance(key[-1], int) else words[-1]
    if isinstance(cause, InputError):
        return document.error(f"{subject}: {cause}", key)
    if detail["type"] == "missing":
        return document.error(f'the key "{subject}" is missing{_owner(document, key)}.', key)
    if cause is None:
        cause = f"must be a list, not {shown(detail['input'])}"
    ending = "" if str(cause).endswith((".", "?")) else f"{_owner(document, key)}."
    return document.error(f"{subject} {cause}{ending}", key)


_KINDS = {
    "units": "unit",
    "storage": "store",
    "generators": "generator",
    "gencos": "GENCO",
    "consumers": "consumer",
    "contracts": "contract",
    "lines": "line",
    "links": "link",
    "buses": "bus",
}


def _owner(document: Document, key: Key) -> str:
    """Name the thing that a key belongs to: ` for unit "coal2"`."""
    if len(key) < 3 or key[-3] not in _KINDS:
        return ""
    try:
        name = item_name(document.get(key[:-1]))
    except (LookupError, TypeError):
        return ""
    return f' for {_KINDS[str(key[-3])]} "{name}"' if name else ""
