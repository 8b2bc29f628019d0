"""Which strategy a GENCO names. Nothing is imported, and the parameters are not checked here."""

import os
from contextlib import suppress
from typing import Any

from marketsim.core.errors import InputError
from marketsim.core.scenario import StrategySpec
from marketsim.io.document import Document, Key
from marketsim.io.schema.hourly import Horizon
from marketsim.io.series.source import OPTIONS, series_source
from marketsim.io.text import shown


def read_strategy(
    document: Document, key: Key, value: Any, horizon: Horizon | None = None
) -> StrategySpec:
    """Read a bare name, a class or an instance, or a mapping of one (`name`) and parameters."""
    parameters = dict(value) if isinstance(value, dict) else {"name": value}
    name_key = (*key, "name") if isinstance(value, dict) else key
    chosen = parameters.pop("name", None)
    if chosen is None:
        raise document.error("the strategy needs a name, such as marginal_cost.", name_key)
    for parameter in parameters:
        if not isinstance(parameter, str):
            raise document.error(f"the parameter {shown(parameter)} must be named by text.", key)
    places = {parameter: document.place((*key, parameter)) for parameter in parameters}
    places["name"] = document.place(name_key)
    if isinstance(chosen, str | os.PathLike):
        name, given = os.fspath(chosen), None
    elif isinstance(chosen, int | float | list | dict):
        message = f"strategy must be a name, or a mapping with one, not {shown(chosen)}."
        raise document.error(message, name_key)
    else:
        name, given = (chosen if isinstance(chosen, type) else type(chosen)).__name__, chosen
    if horizon is not None:
        parameters = {word: _aligned(item, horizon) for word, item in parameters.items()}
    return StrategySpec(
        name=name, parameters=parameters, folder=document.folder, given=given, places=places
    )


def _aligned(value: Any, horizon: Horizon) -> Any:
    """Give a parameter that names a dated series the run's start, unless it has its own."""
    is_series = isinstance(value, dict) and {"file", "column"} <= value.keys()
    if horizon.start is None or not is_series or value.get("start") is not None:
        return value
    path = horizon.folder / str(value["file"])
    options = {key: item for key, item in value.items() if key in OPTIONS}
    with suppress(InputError):  # The strategy refuses a bad file, when it reads its parameters.
        if horizon.files.is_dated(series_source(path, value["column"], **options)):
            return value | {"start": horizon.start.isoformat()}
    return value
