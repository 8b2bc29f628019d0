"""A scenario's fuels, and the units that burn them."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import TypeAdapter

from marketsim.core.errors import suggest
from marketsim.core.hourly import Hourly
from marketsim.core.names import name_order
from marketsim.core.unit import Unit
from marketsim.io.document import Document, Key
from marketsim.io.schema.fields import as_name, check
from marketsim.io.schema.hourly import Horizon, HourlyNumber
from marketsim.io.text import shown

_PRICE: TypeAdapter[Hourly] = TypeAdapter(
    HourlyNumber, config={"arbitrary_types_allowed": True, "defer_build": True}
)


def read_fuels(document: Document, horizon: Horizon) -> dict[str, Hourly]:
    """Each fuel's price, in name order. A fuel whose price is left empty is absent."""
    given = document.data.get("fuels")
    if not isinstance(given, dict | None):
        message = f"fuels must map names to prices, such as {{gas: 21.5}}, not {shown(given)}."
        raise document.error(message, ("fuels",))
    fuels = {}
    for written, price in (given or {}).items():
        key = ("fuels", written)
        try:
            name = as_name(written)
        except ValueError as error:
            raise document.error(f"the name of a fuel {error}.", key) from None
        if name in fuels:
            raise document.error(f'duplicate fuel name "{name}". Give it only once.', key)
        if price is not None:
            fuels[name] = check(_PRICE.validate_python, document, key, horizon)
    return {name: fuels[name] for name in sorted(fuels, key=name_order)}


def with_fuel_price(unit: Unit, fuels: Mapping[str, Hourly], document: Document, key: Key) -> Unit:
    """The unit written at `key`, with the price of the fuel that it names."""
    if unit.fuel is None:
        return unit
    if unit.fuel not in fuels:
        hint = suggest(unit.fuel, fuels) or " Give its price under fuels."
        message = f'unknown fuel "{unit.fuel}" for unit "{unit.name}".{hint}'
        raise document.error(message, (*key, "fuel"))
    return replace(unit, fuel_price=fuels[unit.fuel])
