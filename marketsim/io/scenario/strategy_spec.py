"""Which strategy a GENCO names. Nothing is imported, and the parameters are not checked here."""

import os
from typing import Any

from marketsim.core.scenario import StrategySpec
from marketsim.io.document import Document, Key
from marketsim.io.text import shown


def read_strategy(document: Document, key: Key, value: Any) -> StrategySpec:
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
    return StrategySpec(
        name=name, parameters=parameters, folder=document.folder, given=given, places=places
    )
