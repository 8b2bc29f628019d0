"""A class's annotated fields as its checked parameters."""

import inspect
import re
from abc import ABCMeta
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, dataclass_transform, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from marketsim.core.errors import InputError, suggest

_CONFIG = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
_FOLDER: ContextVar[Path | None] = ContextVar("folder", default=None)


class ParameterError(InputError):
    """A parameter that is unknown, missing or invalid. `key` lets a caller find where it is."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class _SetsParameters(ABCMeta):
    """Sets the parameters before `__init__`, so that a subclass's own need not know of them."""

    def __call__(cls, **given: Any) -> Any:
        values = read_parameters(cls, given)
        made: Any = object.__new__(cls)  # type: ignore[arg-type]
        vars(made).update(values)
        named = inspect.signature(made.__init__).parameters
        made.__init__(**{key: value for key, value in values.items() if key in named})
        return made


@dataclass_transform(kw_only_default=True, eq_default=False)
class Configurable(metaclass=_SetsParameters):
    """A class whose annotated fields are keyword parameters, checked against their types."""

    def __repr__(self) -> str:
        keys = [key for key in fields_of(type(self)) if not key.startswith("_")]
        values = ", ".join(f"{key}={getattr(self, key)!r}" for key in keys)
        return f"{type(self).__name__}({values})"


@contextmanager
def paths_from(folder: Path) -> Iterator[None]:
    """Within this, files that parameters name are relative to `folder`."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def resolve(path: str | Path) -> Path:
    return (_FOLDER.get() or Path()) / path


@lru_cache(maxsize=256)
def fields_of(owner: type) -> dict[str, Any]:
    """The annotated fields and their types. One whose name starts with `_` is private state."""
    hints = get_type_hints(owner, include_extras=True)
    return {key: hint for key, hint in hints.items() if ClassVar not in (hint, get_origin(hint))}


def read_parameters(owner: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the given values, and add a fresh copy of each default that is left."""
    fields = fields_of(owner)
    public = [key for key in fields if not key.startswith("_")]
    for key in given:
        if key not in public:
            hint = suggest(key, public) or " It takes none."
            raise ParameterError(f'{owner.__name__} has no parameter "{key}".{hint}', key)
    values = {}
    for key in fields:
        default = getattr(owner, key, FieldInfo())
        described = isinstance(default, FieldInfo)
        if key in given:
            values[key] = read_parameter(owner, key, given[key])
        elif not described:
            values[key] = deepcopy(default)
        elif not default.is_required():
            values[key] = default.get_default(call_default_factory=True)
        elif key in public:
            raise ParameterError(f'{owner.__name__} needs the parameter "{key}".')
    return values


def read_parameter(owner: type, key: str, value: Any) -> Any:
    hint, default = fields_of(owner)[key], getattr(owner, key, FieldInfo())
    kind: Any = Annotated[hint, default] if isinstance(default, FieldInfo) else hint
    try:
        # Inside a tuple, so that the settings apply whatever the type is.
        return TypeAdapter(tuple[kind], config=_CONFIG).validate_python((deepcopy(value),))[0]
    except ValidationError as error:
        faults = error.errors()
    for fault in faults:
        if isinstance(inner := fault.get("ctx", {}).get("error"), InputError):
            raise ParameterError(f"{key} of {owner.__name__}: {inner}", key)
    causes = dict.fromkeys(_plainly(fault["msg"]) for fault in faults)
    raise ParameterError(f"{key} ({value!r:.60}) of {owner.__name__} {', or '.join(causes)}.", key)


def _plainly(message: str) -> str:
    return re.sub(r"^\w+ should", "must", message).replace(" after validation", "")
