"""Handing units and stores from one GENCO to another: splits and mergers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from marketsim.core.errors import InputError, suggest
from marketsim.core.names import ISO, name_order
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.storage import Storage
from marketsim.core.unit import Unit


def divest(scenario: Scenario, seller: str, buyers: Mapping[str, Sequence[str]]) -> Scenario:
    """Give each buyer the seller's units and stores that it names. Units keep their outages."""
    gencos = {genco.name: genco for genco in scenario.gencos}
    taken = (
        {ISO, seller} | {x.name for x in scenario.consumers} | {x.name for x in scenario.contracts}
    )
    for buyer in sorted(buyers, key=name_order):
        if buyer in taken:
            raise InputError(f'"{buyer}" cannot buy units from "{seller}". Name another GENCO.')
        owner = gencos[seller]
        sold = _named(owner, buyers[buyer])
        units = [keeping_outages(x, seller) for x in owner.units if x.name in sold]
        stores = [x for x in owner.storage if x.name in sold]
        share = sum(x.max_mw for x in units) / (sum(x.max_mw for x in owner.units) or 1.0)
        sold_out = len(sold) == len(owner.units) + len(owner.storage)
        allowance = owner.co2_allowance_t * (1.0 if sold_out else share)
        gencos[seller] = replace(
            owner,
            units=tuple(x for x in owner.units if x.name not in sold),
            storage=tuple(x for x in owner.storage if x.name not in sold),
            co2_allowance_t=owner.co2_allowance_t - allowance,
        )
        newcomer = replace(owner, name=buyer, units=(), storage=(), co2_allowance_t=0.0)
        gencos[buyer] = _enlarged(gencos.get(buyer, newcomer), units, stores, allowance)
    contracts = scenario.contracts
    if not gencos[seller].units and not gencos[seller].storage:
        del gencos[seller]
        heir = min(buyers, key=name_order)
        contracts = tuple(replace(x, seller=heir) if x.seller == seller else x for x in contracts)
    ordered = tuple(gencos[name] for name in sorted(gencos, key=name_order))
    return replace(scenario, gencos=ordered, contracts=contracts)


def keeping_outages(unit: Unit, owner: str) -> Unit:
    """The unit, set to fail in the same hours under any other name or owner."""
    return replace(unit, outage_key=outage_key(unit, owner)) if unit.outage_rate else unit


def outage_key(unit: Unit, owner: str) -> str:
    return unit.outage_key or f"{owner}/{unit.name}"


def _names(units: Sequence[Unit], stores: Sequence[Storage]) -> list[str]:
    return [unit.name for unit in units] + [store.name for store in stores]


def _named(genco: GencoSpec, names: Sequence[str]) -> set[str]:
    """A name that was given with a `count` stands for all of its units or stores."""
    owned, found = _names(genco.units, genco.storage), set()
    for name in names:
        numbered = [x for x in owned if re.fullmatch(rf"{re.escape(name)}_\d+", x)]
        if name not in owned and not numbered:
            hint = suggest(name, owned)
            raise InputError(f'GENCO "{genco.name}" has no unit "{name}" to divest.{hint}')
        found.update([name] if name in owned else numbered)
    if not found:
        raise InputError(f'a buyer from GENCO "{genco.name}" gets no units.')
    return found


def _enlarged(
    genco: GencoSpec, units: Sequence[Unit], stores: Sequence[Storage], allowance: float
) -> GencoSpec:
    if clash := set(_names(genco.units, genco.storage)) & set(_names(units, stores)):
        raise InputError(f'GENCO "{genco.name}" already has a unit "{min(clash)}". Rename one.')
    return replace(
        genco,
        units=tuple(sorted([*genco.units, *units], key=lambda x: name_order(x.name))),
        storage=tuple(sorted([*genco.storage, *stores], key=lambda x: name_order(x.name))),
        co2_allowance_t=genco.co2_allowance_t + allowance,
    )
