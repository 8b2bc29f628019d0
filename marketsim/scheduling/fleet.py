"""Some units, grouped in sites."""

from collections.abc import Sequence
from math import nan, prod

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats, Ints, read_only, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.unit import Unit
from marketsim.scheduling.costs.unit_cost import running_costs
from marketsim.scheduling.hourly_columns import HourlyColumns
from marketsim.scheduling.records import Conditions, UnitState, plain
from marketsim.scheduling.unit_tables import build_tables, links_hours


class Fleet:
    """Units as arrays. A site is one GENCO's units at one bus; sites are numbered from 0."""

    def __init__(
        self, units: Sequence[Unit], site_of_unit: Sequence[int] | Ints, n_sites: int = 0
    ) -> None:
        self.units = tuple(units)
        self.site: Ints = read_only(np.array(site_of_unit, dtype=np.int64))
        if self.site.shape != (len(self.units),) or (self.site < 0).any():
            raise ValueError("site_of_unit must give each unit a site, numbered from 0")
        self.n_sites = max(int(self.site.max(initial=-1)) + 1, n_sites)
        self.min_mw = self._column("min_mw")
        self.max_mw = self._column("max_mw")
        self.must_run = read_only(self._column("must_run").astype(bool))
        self.tables = build_tables(self.units, self.site, self.n_sites)
        self.linked = np.zeros(self.n_sites, dtype=bool)
        """(sites,) whether a ramp, a minimum time or a start or stop cost links its hours."""
        self.linked_units = np.array([links_hours(unit) for unit in self.units], dtype=bool)
        self.linked[self.site[self.linked_units]] = True
        self.site_min_mw = sum_by(np.maximum(self.min_mw, 0.0), self.site, self.n_sites)
        self.kind = self.tables.units["kind"][self.tables.units["column"].argsort()]
        """(U,) shared by units with the same costs and limits."""
        self._co2 = self._column("co2_t_per_mwh"), self._column("co2_quadratic")
        self.flexible = self.tables.units["flexible"][self.tables.units["column"].argsort()]
        """(U,) those with no minimum, which start and stop at no cost and at any time."""
        self.any_linked = bool(self.linked.any())
        self.lumpy = np.zeros(self.n_sites, dtype=bool)
        """(sites,) whether a switching cost, a minimum or a fixed cost makes it non-convex."""
        self.lumpy[self.site[self.tables.units["column"][self.tables.units["lumpy"]]]] = True
        self._efficiency = self._column("efficiency")
        self._fuel_price = HourlyColumns([unit.fuel_price for unit in self.units])
        self._must_run_mw = HourlyColumns([unit.must_run_mw for unit in self.units])
        self._availability = self._actual = HourlyColumns([x.availability for x in self.units])
        if any(unit.actual_availability for unit in self.units):
            actual = [unit.actual_availability or unit.availability for unit in self.units]
            self._actual = HourlyColumns(actual)
        series = self._fuel_price, self._must_run_mw, self._availability
        self.repeats_daily = all(columns.repeats_daily for columns in series)
        """Whether its expected conditions are the same each day, but for outages and carbon."""

    def capacity(self, day: int) -> Floats:
        """Return (24, U) `max_mw` times availability, before outages."""
        return self.max_mw * self._availability.span(day, HOURS_PER_DAY)

    def conditions(
        self, day: int, hours: int, out: Bools | bool, carbon_price: ArrayLike, actual: bool = False
    ) -> Conditions:
        """Return the conditions of some hours from the start of a day.

        `out` broadcasts to (hours, U), and `carbon_price` to (hours,). With `actual`, a unit's
        `actual_availability` stands in for its `availability`.
        """
        out = plain(out, (hours, len(self.units)), bool)
        availability = (self._actual if actual else self._availability).span(day, hours)
        return Conditions(
            available_mw=np.where(out, 0.0, self.max_mw * availability),
            out=out,
            carbon_price=plain(carbon_price, (hours,)),
            fuel_cost=self._fuel_price.span(day, hours) / self._efficiency,
            must_run_mw=self._must_run_mw.span(day, hours),
        )

    def running_cost(self, mw: ArrayLike, on: ArrayLike, fuel_cost: ArrayLike) -> Floats:
        """Return the (..., U) cost of an hour at `mw`, without carbon. It is 0 where not `on`.

        `fuel_cost` is that of the `Conditions` in the same hours.
        """
        shape = np.broadcast(mw, on, fuel_cost, self.max_mw).shape
        rows = prod(shape[:-1]), len(self.units)
        cost = np.empty(rows)
        mw, on = plain(mw, shape).reshape(rows), plain(on, shape, bool).reshape(rows)
        running_costs(self.tables.units, self.tables.pieces, mw, on, cost)
        return cost.reshape(shape) + (mw * on).reshape(shape) * np.asarray(fuel_cost, float)

    def emissions(self, mw: ArrayLike) -> Floats:
        """Return the (..., U) tonnes of CO2 from an hour at `mw`."""
        linear, quadratic = self._co2
        return (linear + quadratic * np.asarray(mw)) * np.asarray(mw)

    def initial_state(self) -> UnitState:
        """Return the state before hour 0. A unit that was off was at 0 MW."""
        hours = np.array([unit.initial_h or 0 for unit in self.units], dtype=np.int64)
        given = [nan if unit.initial_mw is None else unit.initial_mw for unit in self.units]
        mw = np.select([hours > 0, hours < 0], [np.array(given, dtype=float), 0.0], nan)
        return UnitState(hours > 0, np.abs(hours), mw)

    def _column(self, key: str) -> Floats:
        return read_only(np.array([getattr(unit, key) for unit in self.units], dtype=float))
