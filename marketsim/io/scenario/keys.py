"""The reverse of reading: the keys that give a scenario."""

from dataclasses import fields
from typing import Any

from marketsim.core.grid import Grid
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.scenario import ConsumerSpec, Contract, GencoSpec, Scenario, StrategySpec
from marketsim.io.schema.market import market_keys
from marketsim.io.schema.network import GridCase, load_name
from marketsim.io.schema.scenario import FORMAT_VERSION
from marketsim.io.schema.storage import store_keys
from marketsim.io.schema.unit import unit_keys

_ONE = Hourly(1.0)


def scenario_keys(scenario: Scenario) -> dict[str, Any]:
    """Hourly values stay `Hourly`, the network is a `GridCase`, and an absent key is None."""
    load_factor = next((c.scale for c in scenario.consumers if c.scale != _ONE), _ONE)
    own = {c.name: c for c in scenario.consumers if _is_network_load(c, load_factor, scenario.grid)}
    loads = {name.removeprefix(load_name("")): _peak(c.demand_mw) for name, c in own.items()}
    consumers = [
        _network_load_keys(c) if c.name in own else _consumer_keys(c, scenario.days)
        for c in scenario.consumers
    ]
    network = GridCase(scenario.grid, loads=loads)
    willing = any(genco.willingness != _ONE for genco in scenario.gencos)
    return {
        "version": FORMAT_VERSION,
        "name": scenario.name,
        "start": scenario.start and scenario.start.isoformat(),
        "days": scenario.days,
        "seed": scenario.seed,
        "currency": None if scenario.currency == Scenario.currency else scenario.currency,
        "quiet": (willing and scenario.market.is_nodal) or None,
        "network": None if network == GridCase() else network,
        "load_factor": load_factor if own else None,
        "market": market_keys(scenario.market),
        "fuels": dict(scenario.fuels) or None,
        "gencos": [_genco_keys(genco) for genco in scenario.gencos],
        "consumers": None if all(isinstance(keys, str) for keys in consumers) else consumers,
        "contracts": [_contract_keys(contract) for contract in scenario.contracts] or None,
    }


def _changed(spec: Any, plain: Any) -> dict[str, Any]:
    """The fields of `spec` that differ from those of `plain`."""
    values = {item.name: getattr(spec, item.name) for item in fields(spec)}
    return {key: value for key, value in values.items() if value != getattr(plain, key)}


def _genco_keys(genco: GencoSpec) -> dict[str, Any]:
    return {
        "name": genco.name,
        "strategy": _strategy_keys(genco.strategy),
        "willingness": None if genco.willingness == _ONE else genco.willingness,
        "co2_allowance_t": genco.co2_allowance_t or None,
        "fringe": genco.fringe or None,
        "units": [unit_keys(unit) for unit in genco.units] or None,
        "storage": [store_keys(store) for store in genco.storage] or None,
    }


def _strategy_keys(spec: StrategySpec) -> dict[str, Any]:
    file, colon, class_name = spec.name.partition(".py:")
    name = spec.name
    if colon or name.endswith(".py"):
        name = f"{spec.folder / file}{colon}{class_name}"
    return {"name": name if spec.given is None else spec.given, **spec.parameters}


def _is_network_load(consumer: ConsumerSpec, load_factor: Hourly, grid: Grid) -> bool:
    bus = consumer.name.removeprefix(load_name(""))
    named = bus != consumer.name and bus in grid.bus_index
    return named and consumer.scale == load_factor and not consumer.bids


def _peak(demand: Hourly) -> float:
    """A bus with no load has no consumer, so one that wants nothing needs a stand-in."""
    return float(demand.values.max()) or 1.0


def _network_load_keys(consumer: ConsumerSpec) -> dict[str, Any] | str:
    plain = ConsumerSpec(
        name=consumer.name,
        bus=consumer.name.removeprefix(load_name("")),
        demand_mw=Hourly(_peak(consumer.demand_mw)),
        scale=consumer.scale,
    )
    changed = _changed(consumer, plain)
    return {"name": consumer.name, "from_network": True, **changed} if changed else consumer.name


def _consumer_keys(consumer: ConsumerSpec, days: int) -> dict[str, Any]:
    keys = _changed(consumer, ConsumerSpec(name="", bus=""))
    if consumer.bids:
        return keys | {"bids": [dict(vars(step)) for step in consumer.bids]}
    keys["demand_mw"] = consumer.demand_mw
    if scale := keys.pop("scale", None):
        hours = days * HOURS_PER_DAY
        for key in keys.keys() & {"demand_mw", "actual_mw"}:
            keys[key] = Hourly(keys[key].span(0, hours) * scale.span(0, hours))
    return keys


def _contract_keys(contract: Contract) -> dict[str, Any]:
    keys = dict(vars(contract))
    quantity = "max_mw" if keys.pop("optional") else "mw"
    return {quantity if key == "mw" else key: value for key, value in keys.items()}
