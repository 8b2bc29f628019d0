"""The stores' energy balance as columns and rows."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Ints
from marketsim.scheduling.system.problem import Stores
from marketsim.scheduling.system.program import ONE, ZERO, Program, before

_BELOW_CAP = 1 - 1e-3
"""The least energy is valued just below the cap, so that it is given up before load is shed."""


class StoreColumns(NamedTuple):
    """Each is (H, n)."""

    charge: Ints
    discharge: Ints
    room: Ints
    """The MWh by which the store is short of full after the hour."""
    overflow: Ints
    balance_rows: Ints


def add_stores(program: Program, stores: Stores, price_cap: float) -> StoreColumns:
    size, kept, inflow = stores.energy_mwh, 1 - stores.loss_per_h, stores.inflow_mw
    every, hour = np.ones(inflow.shape, bool), np.arange(len(inflow))[:, None]
    charge, discharge = (
        program.add_columns(mw > 0, high=mw, cost=price, size=mw)
        for mw, price in (
            (stores.charge_mw, stores.charge_price),
            (stores.discharge_mw, stores.discharge_price),
        )
    )
    room = program.add_columns(every, high=size, cost=(hour == hour[-1]) * stores.final_value)
    program.add_costs(np.full(len(size), ONE), -stores.final_value * size)
    # The rank falls by the hour, so that inflow is not spilled before it has to be.
    overflow = program.add_columns(inflow > 0, high=inflow, rank=len(hour) - hour)
    gain = inflow + kept * np.where(hour == 0, stores.initial_mwh, size) - size
    rows = program.add_rows(
        every,
        (room, -1),
        (before(room, ZERO), kept),
        (charge, -stores.charge_efficiency),
        (discharge, 1 / stores.discharge_efficiency),
        (overflow, 1),
        low=gain,
        high=gain,
    )
    least, worth = stores.least_mwh, _BELOW_CAP * price_cap * stores.discharge_efficiency
    short = program.add_columns(least > 0, high=least, cost=worth * kept**hour, size=least)
    program.add_rows(least > 0, (room, 1), (short, -1), high=size - least)
    return StoreColumns(charge, discharge, room, overflow, rows)
