"""The type of a strategy's parameter that holds an hourly series."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import PlainValidator

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError, suggest
from marketsim.io import read_series
from marketsim.io.series.source import OPTIONS
from marketsim.plugins.parameters import resolve
from marketsim.simulation.strategy.admission import numbers

_KEYS = ("file", "column", *OPTIONS)


def _read(value: object) -> Floats:
    if not isinstance(value, Mapping):
        series = numbers(value, "a series")  # type: ignore[arg-type]
        if series.ndim != 1:
            raise InputError("a series is a list of numbers, or {file, column}.")
        return series
    for key in value:
        if key not in _KEYS:
            raise InputError(f'unknown key "{key}".{suggest(str(key), _KEYS)}')
    if "file" not in value or "column" not in value:
        raise InputError("a series needs both a file and a column.")
    options = {key: value[key] for key in _KEYS[2:] if key in value}
    return read_series(resolve(str(value["file"])), str(value["column"]), **options)


Series = Annotated[Floats, PlainValidator(_read)]
