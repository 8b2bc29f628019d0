"""Turn planned outputs into a Schedule, by the same steps that the real hour takes."""

import numpy as np

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.costs.hourly_costs import hourly_costs
from marketsim.scheduling.costs.unit_cost import unit_cost
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.physics import can_run, must_run, step, unit_hour
from marketsim.scheduling.real_time.kernels import StateArrays, past_of
from marketsim.scheduling.records import Conditions, Records, Schedule, UnitState, plain_state
from marketsim.scheduling.unit_tables import UnitTables

# A smaller imbalance is reported as none.
_ROUNDING_MW = 1e-8


def as_schedule(
    fleet: Fleet,
    conditions: Conditions,
    state: UnitState,
    on: Bools,
    mw: Floats,
    target_mw: Floats | None,
    batch: tuple[int, ...],
    pieces: Records | None = None,
) -> Schedule:
    """Cost a (B, H, U) plan, and give B the shape `batch`. With no target there is no imbalance.

    `pieces` are those of the `conditions`, if the caller has them.
    """
    n_rows, n_hours, n_units = mw.shape
    cost, output = np.zeros((n_rows, n_hours)), np.zeros((n_rows, n_hours, fleet.n_sites))
    pieces = hourly_costs(fleet, conditions).pieces if pieces is None else pieces
    _add_up(fleet.tables, pieces, conditions, plain_state(state, n_units), on, mw, cost, output)
    imbalance = output - (output if target_mw is None else target_mw)
    imbalance[np.abs(imbalance) < _ROUNDING_MW] = 0.0
    return Schedule(
        on=on.reshape(*batch, n_hours, n_units),
        mw=mw.reshape(*batch, n_hours, n_units),
        cost=cost.reshape(*batch, n_hours),
        imbalance_mw=imbalance.reshape(*batch, n_hours, fleet.n_sites),
    )


@kernel
def _add_up(
    tables: UnitTables,
    pieces: Records,
    conditions: Conditions,
    state: StateArrays,
    on: Bools,
    mw: Floats,
    cost: Floats,
    site_mw: Floats,
) -> None:
    """Add to the (B, H) `cost` and (B, H, sites) `site_mw`; turn off flexible units at 0 MW."""
    units, site_start, carbon_price = tables.units, tables.site_start, conditions.carbon_price
    for row in range(len(mw)):
        for site in range(len(site_start) - 1):
            for k in range(site_start[site], site_start[site + 1]):
                unit, u = units[k], units[k].column
                past = past_of(state, u)
                for hour in range(len(carbon_price)):
                    now = unit_hour(conditions, hour, u)
                    able, obliged = can_run(unit, now), must_run(unit, now)
                    planned = on[row, hour, u], mw[row, hour, u]
                    past, switch = step(unit, past, *planned, able, obliged)
                    on[row, hour, u], mw[row, hour, u] = past.on, past.mw
                    if past.on:
                        running = unit_cost(unit, pieces[hour], past.mw, carbon_price[hour])
                        cost[row, hour] += switch + running
                        site_mw[row, hour, site] += past.mw
                    else:
                        cost[row, hour] += switch
