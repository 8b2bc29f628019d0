"""A fleet as the ISO would commit it if every offer were at cost."""

import numpy as np

from marketsim.core.arrays import Ints
from marketsim.scheduling.costs.running_curves import running_curves
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.records import Conditions, UnitState
from marketsim.scheduling.system.problem import Offers, Units


def at_cost(
    fleet: Fleet, conditions: Conditions, state: UnitState, bus: Ints
) -> tuple[Units, Offers]:
    """Each unit's segments begin at its minimum, and its no-load price is its whole cost there."""
    curves, table = running_curves(fleet, conditions), fleet.tables.units
    table = table[table["column"].argsort()]
    units = Units(
        bus=bus,
        can_run=curves.can_run,
        must_run=curves.must_run,
        low=curves.low,
        high=curves.high,
        offers_from=curves.low,
        no_load_price=curves.low_cost,
        min_mw=fleet.min_mw,
        ramp_up_mw=table["ramp_up_mw"].copy(),
        ramp_down_mw=table["ramp_down_mw"].copy(),
        min_up_h=table["min_up_h"].copy(),
        min_down_h=table["min_down_h"].copy(),
        hot_start_price=table["hot_start_cost"].copy(),
        cold_start_price=table["cold_start_cost"].copy(),
        cold_start_h=table["cold_start_h"].copy(),
        stop_price=table["stop_cost"].copy(),
        state=state,
    )
    unit = np.arange(len(bus)).repeat(np.diff(curves.first))
    return units, Offers(curves.mw, curves.price_from, curves.price_to, bus[unit], unit)
