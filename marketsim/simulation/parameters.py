"""A class's annotated fields as its checked parameters."""

from collections.abc import Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Annotated, Any, ClassVar, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from marketsim.core.errors import InputError, suggest

_CONFIG = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)


class ParameterError(InputError):
    """A parameter that is unknown, missing or invalid. `key` lets a caller find where it is."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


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
    for key, hint in fields.items():
        default = getattr(owner, key, FieldInfo())
        described = isinstance(default, FieldInfo)
        if key in given:
            kind = Annotated[hint, default] if described else hint
            values[key] = _checked(owner, key, kind, given[key])
        elif not described:
            values[key] = deepcopy(default)
        elif not default.is_required():
            values[key] = default.get_default(call_default_factory=True)
        elif key in public:
            raise ParameterError(f'{owner.__name__} needs the parameter "{key}".')
    return values


def _checked(owner: type, key: str, kind: Any, value: Any) -> Any:
    try:
        # Inside a tuple, so that the settings apply whatever the type is.
        return TypeAdapter(tuple[kind], config=_CONFIG).validate_python((deepcopy(value),))[0]
    except ValidationError as error:
        causes = dict.fromkeys(
            item["msg"].replace("Input should", "must") for item in error.errors()
        )
        message = f"{key} ({value!r:.60}) of {owner.__name__} {', or '.join(causes)}."
        raise ParameterError(message, key) from None
