"""The least cost of an hour's output, taken by itself."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.one_hour import (
    OFF,
    ON,
    OPTION,
    UNDECIDED,
    HourWorkspace,
    choose,
    new_hour_workspace,
    set_option,
)
from marketsim.scheduling.costs.unit_cost import hourly_pieces, unit_cost
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.merit_order import SEGMENT
from marketsim.scheduling.physics import TOLERANCE_MW, can_run, least_mw, must_run, unit_hour
from marketsim.scheduling.records import (
    Conditions,
    Record,
    Records,
    plain_batch,
    plain_conditions,
)
from marketsim.scheduling.unit_tables import UnitTables


class OutputCost:
    """Running and carbon cost as a function of each site's MW, without starts, ramps or timing.

    Output beyond a site's range costs what the nearest end does. Output that no set of its units
    can give, such as less than any minimum, is costed on the convex hull.
    """

    def __init__(self, fleet: Fleet, conditions: Conditions) -> None:
        self._tables = fleet.tables
        conditions = plain_conditions(conditions, len(fleet.units))
        self._carbon_price = conditions.carbon_price.copy()
        self._hours = np.arange(len(conditions.out))
        self._pieces = hourly_pieces(fleet.tables, conditions.fuel_cost)
        self._options, self._segments = hourly_options(fleet.tables, self._pieces, conditions)

    def __call__(self, site_mw: ArrayLike, hours: Ints | None = None) -> Floats:
        """Return the (..., H) cost of (..., H, sites) MW. `hours` says which hours H holds."""
        hours = self._hours if hours is None else self._hours[hours]
        targets, batch = plain_batch(site_mw, len(hours), len(self._tables.site_start) - 1)
        cost = np.zeros(targets.shape[:2])
        day = self._pieces, self._options, self._segments, self._carbon_price
        _add_costs(self._tables, *day, hours, targets, new_hour_workspace(self._tables), cost)
        return cost.reshape(*batch, len(hours))


def hourly_options(
    tables: UnitTables, pieces: Records, conditions: Conditions
) -> tuple[Records, Records]:
    """Return the (H, U) options of each hour taken by itself, and their (H, pieces) segments."""
    options = np.empty(conditions.out.shape, OPTION)
    segments = np.empty((len(options), len(tables.pieces)), SEGMENT)
    _set_options(tables.units, pieces, conditions, options, segments)
    return options, segments


@kernel
def _set_options(
    units: Records, pieces: Records, conditions: Conditions, options: Records, segments: Records
) -> None:
    for hour in range(len(options)):
        carbon_price = conditions.carbon_price[hour]
        for k in range(len(units)):
            unit = units[k]
            now = unit_hour(conditions, hour, unit.column)
            status = ON if must_run(unit, now) else UNDECIDED if can_run(unit, now) else OFF
            low, high = least_mw(unit, now), now.available_mw
            option = options[hour, k]
            set_option(option, unit, pieces[hour], status, low, high, carbon_price, segments[hour])


@kernel
def _add_costs(
    tables: UnitTables,
    fuelled: Records,
    options: Records,
    segments: Records,
    carbon_price: Floats,
    hours: Ints,
    site_mw: Floats,
    work: HourWorkspace,
    cost: Floats,
) -> None:
    """Add the cost of (B, H, sites) MW to the (B, H) `cost`."""
    units, site_start = tables.units, tables.site_start
    for at in range(len(hours)):
        hour = hours[at]
        pieces = fuelled[hour]
        for site in range(len(site_start) - 1):
            first, end = site_start[site], site_start[site + 1]
            own, curves, price = options[hour, first:end], segments[hour], carbon_price[hour]
            members = units[first:end]
            for row in range(len(site_mw)):
                mw = site_mw[row, at, site]
                if end - first == 1:
                    cost[row, at] += _single_unit_cost(units[first], pieces, own[0], mw, price)
                else:
                    cost[row, at] += _site_cost(members, pieces, own, curves, mw, price, work)


@inlined
def _single_unit_cost(
    unit: Record, pieces: Records, option: Record, mw: float, carbon_price: float
) -> float:
    if option.status == OFF or (mw <= TOLERANCE_MW and not option.must_run):
        return 0.0
    if option.status == UNDECIDED and mw < option.low - TOLERANCE_MW:
        return mw * option.block_price
    return unit_cost(unit, pieces, min(max(mw, option.low), option.high), carbon_price)


@inner
def _site_cost(
    units: Records,
    pieces: Records,
    options: Records,
    segments: Records,
    mw: float,
    carbon_price: float,
    work: HourWorkspace,
) -> float:
    miss, hull_cost = choose(options, segments, mw, work.choices, work.stack)
    cost = least = most = 0.0
    for k in range(len(units)):
        if work.choices[k].on:
            cost += unit_cost(units[k], pieces, work.choices[k].mw, carbon_price)
        least += options[k].low if options[k].status == ON else 0.0
        most += options[k].high if options[k].status != OFF else 0.0
    return hull_cost if miss > TOLERANCE_MW and least < mw < most else cost
