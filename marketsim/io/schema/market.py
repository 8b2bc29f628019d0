"""The keys of the `market` section."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from marketsim.core.hourly import Hourly
from marketsim.core.names import name_order
from marketsim.core.pricing import PRICING_RULES
from marketsim.core.scenario import MarketRules, Mitigation, TransferLimit
from marketsim.io.schema.fields import (
    Amount,
    Fault,
    Flag,
    Name,
    Number,
    Range,
    Section,
    as_name,
    named_in,
    one_of,
)
from marketsim.io.schema.hourly import HourlyAmount
from marketsim.io.text import shown

MAX_LOOK_AHEAD_H = 168

_CONGESTION_RULES = ("curtail", "ignore", "redispatch", "redispatch_market")
_WRITTEN_IF_SET = (
    *("transfer_limits", "contingencies", "emergency_factor"),
    *("commitment", "commitment_pricing", "commitment_gap"),
)


class MitigationSection(Section):
    conduct: Amount = 0.25
    impact: Amount = 0.1
    least: Amount = 2.0


class TransferLimitSection(Section):
    from_zone: Name
    to_zone: Name
    mw: HourlyAmount

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.from_zone == self.to_zone:
            cause = f'a transfer limit joins zone "{self.to_zone}" to itself. Name two zones.'
            raise Fault(cause, "to_zone", "from_zone")
        return self


def _as_contingencies(value: Any) -> str | tuple[str, ...]:
    """`all`, the name of a line, or a list of names."""
    if isinstance(value, str) and value == "all":
        return value
    try:
        return tuple(map(as_name, value if isinstance(value, list) else [value]))
    except ValueError:
        raise ValueError(f"must be all or a list of line names, not {shown(value)}") from None


class MarketSection(Section):
    pricing: Annotated[str, named_in(PRICING_RULES)] = "uniform"
    losses: Flag = False
    congestion: Annotated[str, one_of(*_CONGESTION_RULES)] = "curtail"
    curtailment_factor: Amount = 0.0
    price_cap: Number = 3000.0
    price_floor: Number = -500.0
    reserve_price: HourlyAmount = Hourly(0.0)
    carbon_price: HourlyAmount = Hourly(0.0)
    disclosure: Annotated[str, one_of("prices", "costs", "offers")] = "offers"
    mitigation: MitigationSection | None = None
    look_ahead_h: Annotated[int, PlainValidator(Range(0, MAX_LOOK_AHEAD_H).whole)] | None = None
    transfer_limits: list[TransferLimitSection] = Field(default_factory=list)
    contingencies: Annotated[str | tuple[str, ...], PlainValidator(_as_contingencies)] = ()
    emergency_factor: Annotated[float, PlainValidator(Range(1).number)] = 1.0
    reserve_mw: HourlyAmount | None = None
    reserve_shortage_price: Amount | None = None
    commitment: Annotated[str, one_of("self", "iso")] = "self"
    commitment_pricing: Annotated[str, one_of("restricted", "relaxed")] = "restricted"
    commitment_gap: Annotated[float, PlainValidator(Range(0, 1, below=True).number)] = 0.005

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.price_floor >= self.price_cap:
            cause = f"price_floor ({self.price_floor:g}) must be below price_cap"
            keys = filter(self.gave, ("price_floor", "price_cap"))
            raise Fault(f"{cause} ({self.price_cap:g}).", *keys)
        return self

    def rules(self) -> MarketRules:
        """With its lists in name order."""
        values = dict(vars(self))
        if self.mitigation is not None:
            values["mitigation"] = Mitigation(**vars(self.mitigation))
        limits = sorted(
            self.transfer_limits, key=lambda x: (name_order(x.from_zone), name_order(x.to_zone))
        )
        values["transfer_limits"] = tuple(TransferLimit(**vars(limit)) for limit in limits)
        if self.contingencies != "all":
            values["contingencies"] = tuple(sorted(set(self.contingencies), key=name_order))
        return MarketRules(**values)


def market_keys(rules: MarketRules) -> dict[str, Any]:
    """The keys that give these rules. An absent one is None."""
    lines, plain = rules.contingencies, MarketRules()
    written = {
        "mitigation": rules.mitigation and dict(vars(rules.mitigation)),
        "transfer_limits": [dict(vars(limit)) for limit in rules.transfer_limits],
        "contingencies": lines if isinstance(lines, str) else list(lines),
    }
    unset = (key for key in _WRITTEN_IF_SET if getattr(rules, key) == getattr(plain, key))
    return vars(rules) | written | dict.fromkeys(unset)
