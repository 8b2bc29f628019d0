"""From a file, a bundled name or a dict to a checked scenario."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from marketsim.core.errors import InputError, InputWarning, suggest
from marketsim.core.hourly import Hourly
from marketsim.core.ownership import divest
from marketsim.core.scenario import Scenario
from marketsim.io.bundled import scenario_paths
from marketsim.io.document import SETTING, Document, plain_copy
from marketsim.io.network.reader import scenario_network
from marketsim.io.scenario.combinations import refuse_combinations
from marketsim.io.scenario.fuels import read_fuels
from marketsim.io.scenario.keys import scenario_keys
from marketsim.io.scenario.overrides import apply_overrides
from marketsim.io.scenario.parties import PartyReader
from marketsim.io.schema.fields import check
from marketsim.io.schema.hourly import Horizon, HourlyAmount
from marketsim.io.schema.market import MarketSection
from marketsim.io.schema.scenario import ScenarioSection
from marketsim.io.text import is_present, shown
from marketsim.io.yaml_reader import read_yaml

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Document | Scenario

_LOAD_FACTOR: TypeAdapter[Hourly] = TypeAdapter(
    HourlyAmount, config={"arbitrary_types_allowed": True, "defer_build": True}
)


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    `source` is a YAML or JSON file, the name of a bundled scenario, a dict, a `Document` or a
    `Scenario`. `overrides` maps dotted keys, such as `gencos.G1.strategy.factor`, to new values.
    The source is never changed.
    """
    if isinstance(source, Scenario) and not overrides:
        return source
    document = read_scenario_document(source)
    apply_overrides(document, overrides or {})
    return _build(document)


def read_scenario_document(source: ScenarioSource) -> Document:
    """Read a scenario without checking it, to pass to `load_scenario` many times over."""
    if isinstance(source, Document):
        return source.copy()
    if isinstance(source, Scenario):
        return Document(plain_copy(scenario_keys(source)))
    if isinstance(source, Mapping):
        return Document(plain_copy(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a path, a bundled name or a dict, not {shown(source)}.")
    document = read_yaml(_locate(Path(source)))
    if not isinstance(document.data, dict):
        found = shown(document.data)
        raise document.error(f"a scenario is a mapping of keys to values, but this is {found}.", ())
    if "scenario" in document.data and "vary" in document.data:
        raise document.error("this is a study, not a scenario. Run it with marketsim sweep.", ())
    return document


def _locate(path: Path) -> Path:
    """A file wins over a bundled name. A folder does not: results are often named that way."""
    bundled = scenario_paths()
    if is_present(path) and (path.is_file() or str(path) not in bundled):
        return path
    if str(path) in bundled:
        return bundled[str(path)]
    if path.suffix or len(path.parts) > 1:
        return path
    raise InputError(f"{path}: no such file or bundled scenario.{suggest(str(path), bundled)}")


def _build(document: Document) -> Scenario:
    top = check(ScenarioSection.model_validate, document)
    document.data = vars(top) | {"market": {} if top.market is None else top.market}
    horizon = Horizon(document.folder, top.days, top.start)
    market = check(MarketSection.model_validate, document, ("market",), horizon)
    load_factor = check(_LOAD_FACTOR.validate_python, document, ("load_factor",), horizon)
    fuels = read_fuels(document, horizon)
    network = scenario_network(document, horizon)
    refuse_combinations(document, market, network.grid)
    parties = PartyReader(document, network, horizon, fuels)
    gencos = parties.gencos()
    scenario = Scenario(
        name=top.name or document.name,
        days=top.days,
        seed=top.seed,
        start=top.start,
        currency=top.currency,
        fuels=fuels,
        grid=network.grid,
        market=market.rules(),
        gencos=gencos,
        consumers=parties.consumers(load_factor),
        contracts=parties.contracts(gencos),
    )
    for seller, (buyers, key) in sorted(parties.divestments.items()):
        try:
            scenario = divest(scenario, seller, buyers)
        except InputError as error:
            raise document.error(str(error), key) from None
    if not top.quiet:
        for message in _idle_settings(document, scenario, load_factor):
            warnings.warn(message, InputWarning, stacklevel=3)
    return scenario


def _idle_settings(document: Document, scenario: Scenario, load_factor: Hourly) -> list[str]:
    """Describe what was set but can have no effect."""
    messages = []
    willing = [
        ("gencos", index, "willingness")
        for index, genco in enumerate(document.data["gencos"])
        if genco.get("willingness") is not None
    ]
    if willing and scenario.market.is_nodal:
        cause = "willingness has no effect under lmp pricing, where nothing is curtailed"
        messages.append(f"{document.place(willing[0])}: {cause}.")
    if load_factor != Hourly(1.0) and all(c.scale != load_factor for c in scenario.consumers):
        cause = "load_factor has no effect: it scales a network's own loads, and none is in use"
        messages.append(f"{document.place(('load_factor',))}: {cause}.")
    burnt = {unit.fuel for genco in scenario.gencos for unit in genco.units if unit.fuel}
    for fuel in scenario.fuels:
        place = document.place(("fuels", fuel))
        if fuel not in burnt and place.startswith(f"{SETTING}fuels."):
            messages.append(f'{place}: no unit burns "{fuel}".{suggest(fuel, sorted(burnt))}')
    return messages
