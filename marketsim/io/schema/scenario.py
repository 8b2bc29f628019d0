"""The keys of a scenario, with the checks that need no other section."""

import datetime as dt
from contextlib import suppress
from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from marketsim.core.hourly import Hourly
from marketsim.core.scenario import MAX_WILLINGNESS, MIN_WILLINGNESS
from marketsim.io.limits import MAX_DAYS
from marketsim.io.schema.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Amount,
    Fault,
    Flag,
    Name,
    Range,
    Section,
    one_of,
)
from marketsim.io.schema.hourly import HourlyAmount, HourlyNumber, hourly
from marketsim.io.text import shown

FORMAT_VERSION = 1


class GencoSection(Section):
    name: Name
    units: Any = None
    storage: Any = None
    fringe: Flag = False
    strategy: Any = "marginal_cost"
    willingness: Annotated[Hourly, hourly(Range(MIN_WILLINGNESS, MAX_WILLINGNESS))] = Hourly(1.0)
    co2_allowance_t: Amount = 0.0
    divest: dict[Name, list[Name]] | None = None


class BidSection(Section):
    mw: HourlyAmount
    price: HourlyNumber

    @classmethod
    def from_short_form(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return value
        if not isinstance(value, list) or len(value) != 2:
            raise ValueError("must be {mw: ..., price: ...} or [mw, price]")
        return {"mw": value[0], "price": value[1]}


class ConsumerSection(Section):
    name: Name
    bus: Name | None = None
    from_network: Flag = False
    demand_mw: HourlyNumber | None = None
    actual_mw: HourlyNumber | None = None
    elasticity: Annotated[float, PlainValidator(Range(high=0).number)] = 0.0
    reference_price: Annotated[Hourly, hourly(POSITIVE)] | None = None
    bids: list[BidSection] = Field(default_factory=list)
    forecast_error: Amount = 0.0

    @classmethod
    def from_short_form(cls, value: Any) -> Any:
        return {"name": value, "from_network": True} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        who = f'consumer "{self.name}"'
        for key in ("demand_mw", "actual_mw", "elasticity", "reference_price", "from_network"):
            if self.bids and getattr(self, key):
                raise Fault(f"{who} has both bids and {key}. Keep one.", "bids", key)
        if not (self.bids or self.demand_mw or self.from_network):
            raise Fault(f"{who} needs demand_mw or bids.", "demand_mw")
        if self.elasticity and self.reference_price is None:
            cause = f"{who} has an elasticity, so it needs a reference_price."
            raise Fault(cause, "elasticity", "reference_price")
        for key in ("demand_mw", "actual_mw"):
            if self.elasticity and (mw := getattr(self, key)) and mw.values.min() < 0:
                cause = f"{who} has a negative {key}, so it cannot have an elasticity."
                raise Fault(cause, "elasticity", key)
        return self


class ContractSection(Section):
    name: Name
    seller: Name
    bus: Name | None = None
    price: HourlyNumber
    mw: HourlyAmount | None = None
    max_mw: HourlyAmount | None = None
    kind: Annotated[str, one_of("physical", "financial")] = "physical"
    cfd_factor: Annotated[float, PlainValidator(Range(0, 1).number)] = 0.0
    uses_grid: Flag = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        who = f'contract "{self.name}"'
        if (self.mw is None) == (self.max_mw is None):
            cause = f"{who} needs either mw (fixed) or max_mw (the seller chooses), and only one."
            raise Fault(cause, "mw", "max_mw")
        return self


def _as_version(value: Any) -> int:
    if NOT_NEGATIVE.whole(value) != FORMAT_VERSION:
        raise ValueError(f"{shown(value)} is not known. This release reads {FORMAT_VERSION}.")
    return FORMAT_VERSION


def _as_seed(value: Any) -> int:
    """A seed may be too large for a float to hold."""
    if isinstance(value, Integral) and 1 < int(value) < 2**128:
        return int(value)
    return NOT_NEGATIVE.whole(value)


def as_date(value: Any) -> dt.date:
    """A date, or its midnight on a clock with no UTC offset."""
    with suppress(ValueError):
        if isinstance(value, str | dt.date):
            moment = dt.datetime.fromisoformat(str(value).strip())
            if moment.time() == dt.time() and moment.tzinfo is None:
                return moment.date()
    raise ValueError(f"must be a date such as 2019-03-01, with no time of day, not {shown(value)}")


class ScenarioSection(Section):
    """The top level. Its sections are checked one by one, once the run's length is known."""

    version: Annotated[int, PlainValidator(_as_version)] = FORMAT_VERSION
    name: Name | None = None
    start: Annotated[dt.date, PlainValidator(as_date)] | None = None
    days: Annotated[int, PlainValidator(Range(1, MAX_DAYS).whole)] = 1
    seed: Annotated[int, PlainValidator(_as_seed)] = 0
    currency: Name = "$"
    quiet: Flag = False
    network: Any = None
    load_factor: Any = 1
    market: Any = None
    fuels: Any = None
    gencos: list[Any] = Field(default_factory=list)
    consumers: list[Any] | None = None
    contracts: list[Any] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_calendar(self) -> Self:
        if self.start and (dt.date.max - self.start).days < self.days:
            raise Fault(f"{self.days} days from {self.start} run past the calendar.", "start")
        return self
