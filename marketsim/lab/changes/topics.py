"""The controls of a scenario, by topic. A topic shows one of its subjects at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple, get_type_hints

from marketsim.core.grid import Line, Link
from marketsim.core.pricing import PRICING_RULES
from marketsim.core.scenario import (
    ConsumerSpec,
    Contract,
    GencoSpec,
    Mitigation,
    Scenario,
    TransferLimit,
)
from marketsim.io.schema.market import MarketSection, MitigationSection
from marketsim.lab.changes.controls import Control, Option, Sale, control_for
from marketsim.lab.changes.sales import plant_of
from marketsim.lab.changes.strategies import StrategyControls
from marketsim.lab.changes.wording import CHOICES, LABELS

SHARED_KEYS = ("days", "seed")
"""These change the baseline too, so that the two runs stay comparable."""

_DESIGN = ("pricing", "price_cap", "congestion", "commitment", "mitigation")
_ON_A_GRID = ("losses", "congestion", "curtailment_factor", "contingencies", "emergency_factor")


class Subject(NamedTuple):
    name: str
    controls: Callable[[], Iterator[Control]]


class Topic(NamedTuple):
    title: str
    noun: str
    """What its subjects are, or nothing where it has the one."""
    subjects: list[Subject]
    first: int = 0
    """The subject to open on."""


class Topics:
    """`text_of` gives what a control now holds, on which the controls after it may depend."""

    def __init__(self, scenario: Scenario, text_of: Callable[[Control], str]) -> None:
        self._scenario, self._text_of = scenario, text_of
        self._strategies = StrategyControls(scenario)
        grid, gencos, market = scenario.grid, scenario.gencos, scenario.market
        unused = ("transfer_limits", *(() if grid.lines else _ON_A_GRID))
        rules = [key for key in MarketSection.model_fields if key not in unused]
        design = [key for key in _DESIGN if key in rules]
        others = [key for key in rules if key not in design]
        owned = [
            Subject(f"{unit.name} of {x.name}", partial(self._unit, Sale(x.name, unit.name)))
            for x in gencos
            for unit in plant_of(x)
        ]
        lines = [*grid.lines, *grid.links, *market.transfer_limits]
        fuels = [Subject(name, partial(self._fuel, name)) for name in scenario.fuels]
        topics = {
            "gencos": Topic("Sellers", "GENCO", _each(gencos, self._genco), leading(gencos)),
            "design": Topic("Market design", "", [Subject("", partial(self._rules, design))]),
            "contracts": Topic("Contracts", "Contract", _each(scenario.contracts, self._contract)),
            "lines": Topic("Lines", "Line", _each(lines, self._line)),
            "owners": Topic("Who owns each unit", "Unit", owned),
            "consumers": Topic("Demand", "Consumer", _each(scenario.consumers, self._consumer)),
            "fuels": Topic("Fuel prices", "Fuel", fuels),
            "rules": Topic("More market rules", "", [Subject("", partial(self._rules, others))]),
            "run": Topic("Length of both runs", "", [Subject("", self._run)]),
        }
        self.all = {name: topic for name, topic in topics.items() if topic.subjects}

    def _genco(self, genco: GencoSpec) -> Iterator[Control]:
        chosen = self._text_of(self._strategies.choice(genco))
        yield from self._strategies.described(genco, chosen)
        if len(self._scenario.gencos) > 1:
            yield Control(
                key=f"gencos.{genco.name}.divest",
                label="Merger",
                initial=genco.name,
                options={
                    x.name: Option("None" if x is genco else f"Bought by {x.name}", x.name)
                    for x in self._scenario.gencos
                },
                sale=Sale(genco.name, None),
            )

    def _unit(self, sale: Sale) -> Iterator[Control]:
        scenario, newcomer = self._scenario, "Newcomer"
        parties: list[Any] = [*scenario.gencos, *scenario.consumers, *scenario.contracts]
        while any(party.name == newcomer for party in parties):
            newcomer += "+"
        options = {x.name: Option(x.name, x.name) for x in scenario.gencos}
        yield Control(
            key=f"gencos.{sale.seller}.units.{sale.unit}.owner",
            label="Owner",
            initial=sale.seller,
            hint="A new GENCO takes the seller's strategy.",
            options=options | {newcomer: Option(f"A new GENCO, {newcomer}", newcomer)},
            sale=sale,
        )

    def _rules(self, names: Sequence[str]) -> Iterator[Control]:
        market = self._scenario.market
        for name in names:
            if name == "mitigation":
                yield from self._mitigation()
            elif name == "contingencies":
                own = "all" if market.contingencies == "all" else "own" * bool(market.contingencies)
                options = {"none": Option("None", []), "all": Option("All lines", "all")}
                if own == "own":
                    options[own] = Option("Those in the scenario", list(market.contingencies))
                yield self._choice(name, own or "none", options)
            else:
                kind = Literal[tuple(PRICING_RULES)] if name == "pricing" else None
                yield self._field("market.", market, name, kind)

    def _mitigation(self) -> Iterator[Control]:
        rule = self._scenario.market.mitigation
        options = {"off": Option("None", None), "on": Option("Conduct and impact tests", {})}
        yield (switch := self._choice("mitigation", "on" if rule else "off", options))
        if self._text_of(switch) == "on":
            for name in MitigationSection.model_fields:
                yield self._field("market.mitigation.", rule or Mitigation(), name)

    def _contract(self, contract: Contract) -> Iterator[Control]:
        prefix, quantity = f"contracts.{contract.name}.", "max_mw" if contract.optional else "mw"
        label, hint = self._words(quantity)
        yield replace(
            self._field(prefix, contract, "mw"), key=prefix + quantity, label=label, hint=hint
        )
        for name in ("price", "kind", "cfd_factor"):
            yield self._field(prefix, contract, name)

    def _line(self, line: Line | Link | TransferLimit) -> Iterator[Control]:
        if isinstance(line, TransferLimit):
            control = self._field(f"market.transfer_limits.{line.name}.", line, "mw")
            yield replace(control, label="Transfer limit, MW", hint="Used under zonal pricing.")
        elif isinstance(line, Link):
            yield self._field(f"network.links.{line.name}.", line, "limit_mw")
        else:
            control = self._field(f"network.lines.{line.name}.", line, "limit_mw", float | None)
            hint = f"From {line.from_bus} to {line.to_bus}. Empty or 0 is no limit."
            yield replace(control, hint=hint)

    def _consumer(self, consumer: ConsumerSpec) -> Iterator[Control]:
        prefix = f"consumers.{consumer.name}."
        if consumer.bids:
            yield control_for(f"{prefix}bids", "Bids", str, f"{len(consumer.bids)} steps")
            return
        for name in ("demand_mw", "elasticity", "reference_price"):
            yield self._field(prefix, consumer, name)

    def _fuel(self, name: str) -> Iterator[Control]:
        label = f"Price, {self._scenario.currency}/MWh of fuel"
        yield control_for(f"fuels.{name}", label, float, self._scenario.fuels[name])

    def _run(self) -> Iterator[Control]:
        return (self._field("", self._scenario, name) for name in SHARED_KEYS)

    def _field(self, prefix: str, owner: object, name: str, kind: Any = None) -> Control:
        label, hint = self._words(name)
        kind = kind or get_type_hints(type(owner))[name]
        control = control_for(prefix + name, label, kind, getattr(owner, name), hint)
        titles = CHOICES.get(name, {})
        options = {k: x._replace(label=titles.get(k, x.label)) for k, x in control.options.items()}
        return replace(control, options=options)

    def _choice(self, name: str, initial: str, options: Mapping[str, Option]) -> Control:
        label, hint = self._words(name)
        return Control(
            key=f"market.{name}", label=label, hint=hint, initial=initial, options=options
        )

    def _words(self, name: str) -> tuple[str, str]:
        label, hint = LABELS.get(name, (name.replace("_", " ").capitalize(), ""))
        return label.replace("¤", self._scenario.currency), hint


def leading(gencos: Sequence[GencoSpec]) -> int:
    """The place of the first GENCO that bids strategically, or else of the first real firm."""

    def rank(place: int) -> tuple[bool, bool]:
        return gencos[place].strategy.name in ("marginal_cost", "competitive"), gencos[place].fringe

    return min(range(len(gencos)), key=rank)


def _each(items: Sequence[Any], controls: Callable[[Any], Iterator[Control]]) -> list[Subject]:
    return [Subject(item.name, partial(controls, item)) for item in items]
