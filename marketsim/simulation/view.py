"""What a strategy is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from marketsim import scheduling
from marketsim.core.arrays import Floats, read_only
from marketsim.core.errors import InputError
from marketsim.core.grid import Grid
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.offers import Offers
from marketsim.core.scenario import Contract, MarketRules
from marketsim.core.unit import Unit
from marketsim.market.supply import Supply, curves
from marketsim.scheduling import Schedule
from marketsim.simulation.admission import numbers
from marketsim.simulation.what_if import Outcome, Trial


@dataclass(frozen=True)
class DayResult:
    """A finished day, as one GENCO saw it."""

    day: int
    profit: Floats
    """(24,) the sum of its accounts."""
    mw: Floats
    """(24,) its day-ahead award."""
    output_mw: Floats
    """(24, units)"""
    price: Floats
    """(24, own buses) day-ahead."""
    spot_price: Floats
    """(24, own buses)"""
    grid_price: Floats
    """(24, all buses) day-ahead, in the order of `grid.buses`."""
    demand_mw: Floats
    """(24,) what the consumers really wanted."""


@dataclass(frozen=True, eq=False)
class MarketView:
    """All that one GENCO may know before a day, and nothing else. It is read-only."""

    rng: np.random.Generator
    """The GENCO's own generator."""
    yesterday: DayResult | None
    _trial: Trial = field(repr=False)

    @property
    def day(self) -> int:
        """Counted from 0."""
        return self._trial.notice.day

    @property
    def genco(self) -> str:
        return self._trial.capacity.portfolio.name

    @property
    def market(self) -> MarketRules:
        return self._trial.notice.layout.market

    @property
    def grid(self) -> Grid:
        return self._trial.notice.layout.grid

    @property
    def units(self) -> tuple[Unit, ...]:
        """Its units, in name order."""
        return self._trial.capacity.portfolio.fleet.units

    @property
    def buses(self) -> tuple[str, ...]:
        """The buses where it has units, in name order."""
        return self._trial.capacity.portfolio.buses

    @property
    def available_mw(self) -> Floats:
        """(24, units) capacity, after availability and the outages known this morning."""
        return read_only(self._trial.capacity.conditions.available_mw)

    @property
    def contracts(self) -> tuple[Contract, ...]:
        return self._trial.capacity.portfolio.contracts

    @property
    def contract_mw(self) -> Mapping[str, Floats]:
        """The (24,) MW signed so far today, by contract."""
        signed = zip(self.contracts, read_only(self._trial.standing.signed).T, strict=True)
        return MappingProxyType({contract.name: mw for contract, mw in signed})

    @property
    def demand_mw(self) -> Floats:
        """(24,) the forecast of the consumers' demand, at their reference prices."""
        return read_only(self._trial.notice.demand_mw)

    @cached_property
    def cost_offers(self) -> Offers:
        """Its capacity above must-run minimums and physical contracts, at cost with carbon."""
        return self._trial.capacity.portfolio.as_offers(self._trial.standing.cost)

    @cached_property
    def rival_costs(self) -> Offers | None:
        """The rivals' cost offers for today, or None under `disclosure: prices`."""
        return self._rivals(self._trial.notice.costs)

    @cached_property
    def rival_offers(self) -> Offers | None:
        """The rivals' offers of yesterday, under `disclosure: offers` and after the first day."""
        return self._rivals(self._trial.notice.past_offers)

    def what_if(
        self,
        offers: Offers,
        rivals: Offers | None = None,
        *,
        commit: bool = False,
        hours: ArrayLike | None = None,
        willingness: ArrayLike | None = None,
        contracts: Mapping[str, ArrayLike] | None = None,
        buses: Sequence[str] | None = None,
    ) -> Outcome:
        """Clear a batch of offers under the real rules. All batch axes broadcast together.

        Args:
            offers: this GENCO's offers.
            rivals: what it believes the rivals offer; by default `rival_offers`, or else
                `rival_costs`.
            commit: count start costs, ramps and minimum times across the hours.
            hours: clear only these hours.
            willingness: its (..., hours) willingness, in place of the scenario's.
            contracts: (..., hours) MW of optional contracts, in place of those signed.
            buses: report prices at these buses, in place of its own.
        """
        return self._trial.run(offers, rivals, commit, hours, willingness, contracts, buses)

    def today(self, values: ArrayLike) -> Floats:
        """Pick today's (24,) from one number, 24 that repeat daily, or one for each hour."""
        hourly = Hourly(numbers(values, "an hourly parameter"))
        today = hourly.day(self.day)
        if today.shape != (HOURS_PER_DAY,):
            raise InputError(f"{len(hourly.values)} hourly values do not cover day {self.day}.")
        return today

    def cheapest(self, offers: Offers, mw: ArrayLike) -> Offers:
        """Cut offers down to their cheapest (..., hours) MW."""
        supply = curves(offers.mw, offers.price_from, offers.price_to)
        kept = supply.between(0.0, supply.fill(supply.site, numbers(mw, "mw")[..., None]))
        return Offers(*kept[:3], offers.unit, offers.bus, offers.genco)

    def schedule_for_load(self, mw: ArrayLike, *, exact: bool = False) -> Schedule:
        """Commit its units to deliver (..., 24, own buses) MW at least cost.

        `exact` solves a MILP, for one day only, in place of the fast search.
        """
        capacity = self._trial.capacity
        solve = scheduling.commit_exact if exact else scheduling.commit
        fleet, target = capacity.portfolio.fleet, self._by_bus(mw, "mw")
        return solve(fleet, capacity.conditions, capacity.state, target)

    def schedule_for_prices(self, price: ArrayLike, *, exact: bool = False) -> Schedule:
        """Commit its units for the most profit at (..., 24, own buses) prices."""
        capacity, prices = self._trial.capacity, self._by_bus(price, "price")
        return scheduling.commit_for_prices(
            capacity.portfolio.fleet, capacity.conditions, capacity.state, prices, exact=exact
        )

    def _by_bus(self, values: ArrayLike, what: str) -> Floats:
        array = numbers(values, what)
        array = array[:, None] if array.ndim == 1 else array
        return numbers(array, what, (*array.shape[:-2], HOURS_PER_DAY, len(self.buses)))

    def _rivals(self, supply: Supply | None) -> Offers | None:
        if supply is None:
            return None
        return self._trial.notice.layout.to_offers(self._trial.rivals_of(supply))
