"""The keys of a store."""

from dataclasses import fields
from typing import Annotated, Any, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.storage import Storage
from marketsim.io.limits import MAX_UNITS
from marketsim.io.schema.fields import Amount, Efficiency, Fault, Name, Range, Section
from marketsim.io.schema.hourly import Horizon, HourlyAmount

_STORE_KEYS = [item.name for item in fields(Storage)]
_PLAIN = Storage(name="", charge_mw=-1, discharge_mw=-1, energy_mwh=-1)
_ROUNDING = 1e-12
"""The share of `final_mwh` that adding up the hours may lose."""


class StorageSection(Section):
    """A store, or `count` like ones."""

    name: Name
    charge_mw: Amount
    discharge_mw: Amount
    energy_mwh: Amount
    bus: Name | None = None
    count: Annotated[int, PlainValidator(Range(1, MAX_UNITS).whole)] = 1
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    loss_per_h: Annotated[float, PlainValidator(Range(0, 1, below=True).number)] = 0.0
    inflow_mw: HourlyAmount = Hourly(0.0)
    initial_mwh: Amount = 0.0
    final_mwh: Amount = 0.0
    cost_linear: Amount = 0.0

    @model_validator(mode="after")
    def _check_energy(self, info: ValidationInfo) -> Self:
        who = f'store "{self.name}"'
        for key in ("initial_mwh", "final_mwh"):
            if (energy := getattr(self, key)) > self.energy_mwh:
                cause = f"{key} ({energy:g}) is above energy_mwh ({self.energy_mwh:g}) for {who}."
                raise Fault(cause, key, "energy_mwh")
        assert isinstance(info.context, Horizon)
        hours = (info.context.days or 0) * HOURS_PER_DAY
        if self.final_mwh and (most := self._most_energy(hours)) < self.final_mwh * (1 - _ROUNDING):
            raise Fault(
                f"final_mwh ({self.final_mwh:g}) is out of reach for {who}. Charging in all "
                f"{hours} hours of the run, it ends with {most:g} MWh.",
                *("final_mwh", "charge_mw", "initial_mwh", "inflow_mw", "loss_per_h"),
            )
        return self

    def _most_energy(self, hours: int) -> float:
        """What it ends with if it charges as fast as it can in every hour."""
        energy, charged = self.initial_mwh, self.charge_efficiency * self.charge_mw
        for inflow in self.inflow_mw.span(0, hours).tolist():
            energy = min((1 - self.loss_per_h) * energy + inflow + charged, self.energy_mwh)
        return energy

    def stores(self, bus: str) -> list[Storage]:
        values: dict[str, Any] = {key: getattr(self, key) for key in _STORE_KEYS} | {"bus": bus}
        numbered = [f"{self.name}_{number}" for number in range(1, self.count + 1)]
        names = numbered if self.count > 1 else [self.name]
        del values["name"]
        return [Storage(name=name, **values) for name in names]


def store_keys(store: Storage) -> dict[str, Any]:
    """The keys that give this store, leaving out those at their default."""
    return {key: value for key, value in vars(store).items() if value != getattr(_PLAIN, key)}
