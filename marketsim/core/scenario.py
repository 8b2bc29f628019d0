"""A scenario once it is read and checked: everything that a run needs, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Literal

from marketsim.core.errors import InputError, suggest
from marketsim.core.grid import Grid
from marketsim.core.hourly import Hourly
from marketsim.core.pricing import PRICING_RULES
from marketsim.core.storage import Storage
from marketsim.core.unit import Unit

LOOK_AHEAD_H = 24
MIN_WILLINGNESS = 0.01
MAX_WILLINGNESS = 1000.0


@dataclass(frozen=True, kw_only=True)
class Mitigation:
    """The ISO's thresholds for replacing offers by costs. Each is a share, or `least` $/MWh."""

    conduct: float = 0.25
    impact: float = 0.1
    least: float = 2.0


@dataclass(frozen=True, kw_only=True)
class TransferLimit:
    """The most that a zonal auction sends between two zones: their net transfer capacity (NTC).

    It holds both ways, unless the reverse is listed too.
    """

    from_zone: str
    to_zone: str
    mw: Hourly

    @property
    def name(self) -> str:
        return f"{self.from_zone}-{self.to_zone}"


@dataclass(frozen=True, kw_only=True)
class MarketRules:
    """The `market` section of a scenario."""

    pricing: str = "uniform"
    losses: bool = False
    congestion: Literal["curtail", "ignore", "redispatch", "redispatch_market"] = "curtail"
    curtailment_factor: float = 0.0
    price_cap: float = 3000.0
    price_floor: float = -500.0
    reserve_price: Hourly = field(default_factory=lambda: Hourly(0.0))
    carbon_price: Hourly = field(default_factory=lambda: Hourly(0.0))
    disclosure: Literal["prices", "costs", "offers"] = "offers"
    mitigation: Mitigation | None = None
    look_ahead_h: int | None = None
    """The hours past midnight that forecasts and plans cover. Without it forecasts cover
    `LOOK_AHEAD_H`, and so do the plans of those who bid on them."""
    transfer_limits: tuple[TransferLimit, ...] = ()
    contingencies: Literal["all"] | tuple[str, ...] = ()
    """The lines whose loss the dispatch must survive (N-1)."""
    emergency_factor: float = 1.0
    reserve_mw: Hourly | None = None
    """The spinning reserve that is cleared together with energy."""
    reserve_shortage_price: float | None = None
    """The price of reserve when it runs short. By default a third of the cap."""
    commitment: Literal["self", "iso"] = "self"
    commitment_pricing: Literal["restricted", "relaxed"] = "restricted"
    commitment_gap: float = 0.005

    @property
    def price_range(self) -> tuple[float, float]:
        return self.price_floor, self.price_cap

    @property
    def shortage_price(self) -> float:
        given = self.reserve_shortage_price
        return self.price_cap / 3 if given is None else given

    @property
    def is_nodal(self) -> bool:
        """Whether the auction keeps the line limits, and so prices each bus."""
        return PRICING_RULES[self.pricing].nodal

    @property
    def is_zonal(self) -> bool:
        """Whether the auction prices each zone, under transfer limits."""
        return PRICING_RULES[self.pricing].zonal

    @property
    def pays_as_bid(self) -> bool:
        """Whether a seller earns what it asked, and not the clearing price."""
        return PRICING_RULES[self.pricing].pays_as_bid


@dataclass(frozen=True, kw_only=True)
class StrategySpec:
    """Which strategy a GENCO uses. Nothing is imported until a model is built."""

    name: str = "marginal_cost"
    """A bundled or installed name, or `file.py:ClassName`."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = field(default=Path(), compare=False)
    """What relative paths start from."""
    given: object = field(default=None, compare=False)
    """The class or instance, where a Python caller gave one in place of a name."""
    places: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For messages, where `name` and each parameter were written: `duopoly.yaml, line 9`."""


@dataclass(frozen=True, kw_only=True)
class GencoSpec:
    """A generating company. Its units and its stores are each in name order."""

    name: str
    units: tuple[Unit, ...]
    strategy: StrategySpec = field(default_factory=StrategySpec)
    willingness: Hourly = field(default_factory=lambda: Hourly(1.0))
    co2_allowance_t: float = 0.0
    storage: tuple[Storage, ...] = ()
    fringe: bool = False
    """Whether it stands for many small sellers."""


@dataclass(frozen=True)
class DemandStep:
    """MW that a consumer wants at any price up to `price`."""

    mw: Hourly
    price: Hourly


@dataclass(frozen=True, kw_only=True)
class ConsumerSpec:
    """A buyer in the day-ahead and spot markets.

    It wants `scale` x `demand_mw` x (1 + elasticity x (price / reference_price - 1)), or else
    the steps in `bids`. A negative demand is an injection.
    """

    name: str
    bus: str
    demand_mw: Hourly = field(default_factory=lambda: Hourly(0.0))
    scale: Hourly = field(default_factory=lambda: Hourly(1.0))
    """The scenario's `load_factor`, for a network's own loads, which all share the one series."""
    elasticity: float = 0.0
    reference_price: Hourly | None = None
    bids: tuple[DemandStep, ...] = ()
    forecast_error: float = 0.0
    actual_mw: Hourly | None = None
    """What spot sees in place of `demand_mw`."""


@dataclass(frozen=True, kw_only=True)
class Contract:
    """A bilateral contract. Its name is also its buyer's."""

    name: str
    seller: str
    bus: str
    price: Hourly
    mw: Hourly
    optional: bool = False
    """Whether the seller chooses how much of `mw` to take (`max_mw` in a scenario)."""
    kind: Literal["physical", "financial"] = "physical"
    cfd_factor: float = 0.0
    uses_grid: bool = True


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A whole run. GENCOs, consumers and contracts are each in name order."""

    gencos: tuple[GencoSpec, ...]
    consumers: tuple[ConsumerSpec, ...]
    contracts: tuple[Contract, ...] = ()
    name: str = "scenario"
    days: int = 1
    seed: int = 0
    grid: Grid = field(default_factory=Grid)
    market: MarketRules = field(default_factory=MarketRules)
    start: date | None = None
    """The date of hour 0."""
    currency: str = "$"
    fuels: Mapping[str, Hourly] = field(default_factory=dict)


def chosen_gencos(scenario: Scenario, wanted: Sequence[str] | None, place: str = "") -> list[str]:
    """The wanted names, or by default all, in the scenario's order. `place` starts an error."""
    names = [genco.name for genco in scenario.gencos]
    chosen = names if wanted is None else [wanted] if isinstance(wanted, str) else list(wanted)
    for name in chosen:
        if name not in names:
            raise InputError(f'{place}there is no GENCO "{name}".{suggest(str(name), names)}')
    return [name for name in names if name in chosen]
