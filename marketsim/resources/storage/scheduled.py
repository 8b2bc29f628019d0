"""Stores as an ISO that schedules them sees them."""

import numpy as np

from marketsim.core.arrays import Ints
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.commitment.terms import StoreTerms
from marketsim.market.index import Span
from marketsim.scheduling.storage.stores import StoreHorizon
from marketsim.scheduling.system import Stores


def store_terms(ahead: StoreHorizon, span: Span, site_bus: Ints) -> StoreTerms:
    table, inflow = ahead.stores, ahead.inflow_mw.T
    nothing, least = np.zeros((2, *inflow.shape))
    least[-1] = ahead.end_mwh
    limits = Stores(
        bus=site_bus[span.sites],
        charge_mw=nothing + table["charge_mw"],
        discharge_mw=nothing + table["discharge_mw"],
        charge_price=nothing,
        discharge_price=nothing + table["cost_linear"],
        inflow_mw=inflow,
        least_mwh=least,
        energy_mwh=table["energy_mwh"],
        initial_mwh=ahead.energy_mwh,
        charge_efficiency=table["charge_efficiency"],
        discharge_efficiency=table["discharge_efficiency"],
        loss_per_h=table["loss_per_h"],
        final_value=nothing[0],
    )
    return StoreTerms(UnitColumns(*(np.arange(x.start, x.stop) for x in span)), limits)
