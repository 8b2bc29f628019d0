"""Changes of owner, as the settings that make them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from marketsim.core.errors import InputError
from marketsim.core.ownership import outage_key
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.storage import Storage
from marketsim.core.unit import Unit
from marketsim.lab.changes.controls import Sale


def plant_of(genco: GencoSpec) -> list[Unit | Storage]:
    return [*genco.units, *genco.storage]


def sale_settings(scenario: Scenario, buyers: Mapping[Sale, str]) -> dict[str, Any]:
    """A unit's own sale wins over a merger. One whose name is taken there gets its seller's too."""
    plant: list[tuple[str, Any, str]] = []
    for genco in scenario.gencos:
        heir = buyers.get(Sale(genco.name, None), genco.name)
        for unit in plant_of(genco):
            plant.append((genco.name, unit, buyers.get(Sale(genco.name, unit.name), heir)))
    gone = {seller for seller, _, _ in plant} - {x for x, _, owner in plant if owner == x}
    names = Counter((owner, unit.name) for _, unit, owner in plant)
    settings: dict[str, Any] = {}
    sold: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for seller, unit, owner in plant:
        if owner == seller:
            continue
        if owner in gone:
            raise InputError(f"{owner} cannot both sell all that it has and buy from {seller}.")
        name, is_unit = unit.name, isinstance(unit, Unit)
        if names[owner, name] > 1:
            key = f"gencos.{seller}.{'units' if is_unit else 'storage'}.{name}"
            if is_unit and unit.outage_rate:
                settings[f"{key}.outage_key"] = outage_key(unit, seller)
            name = settings[f"{key}.name"] = f"{seller}_{name}"
        sold[seller].setdefault(owner, []).append(name)
    return settings | {f"gencos.{seller}.divest": units for seller, units in sold.items()}
