"""What the offers cost consumers and society, beside the same day at cost: (24,) figures."""

import numpy as np

from marketsim.analysis.record import StoredDay
from marketsim.core.arrays import Floats, share, sum_by
from marketsim.market.demand import Demand
from marketsim.market.index import Layout
from marketsim.market.supply import DUST_MW, curves
from marketsim.market.trade import Trade
from marketsim.simulation.rerun import DayAtCost
from marketsim.simulation.settlement import COSTS, Parties


def price_weights(layout: Layout, result: Trade) -> tuple[Floats, Floats]:
    """Each bus's (24, buses) share of the load, equal where there is none, and the (24,) load."""
    load = sum_by(np.maximum(result.demand, 0.0), layout.load_bus, len(layout.bus_names))
    total = load.sum(axis=1, keepdims=True)
    return np.where(total > 0, share(load, total), 1 / load.shape[1]), total[:, 0]


def harm(
    layout: Layout, parties: Parties, stored: StoredDay, result: Trade, at_cost: DayAtCost
) -> dict[str, Floats]:
    spot, accounts = at_cost.operation.result, at_cost.settlement.accounts
    served, consumers = spot.demand - spot.unserved, layout.consumers
    paid, would_pay = (
        -(books["day_ahead"] + books["spot"])[:, parties.consumers]
        for books in (stored.accounts, accounts)
    )
    fair_price = np.where(
        np.abs(served[:, consumers]) > DUST_MW,
        share(would_pay, served[:, consumers]),
        spot.price[:, layout.load_bus[consumers]],
    )
    demand = at_cost.day_ahead.board.demand.scaled(at_cost.reality.demand_factor)
    cap = layout.market.price_cap
    return {
        "consumer_payment": paid.sum(axis=1),
        "consumed_mw": stored.served[:, consumers].sum(axis=1),
        "consumer_transfer": (paid - fair_price * stored.served[:, consumers]).sum(axis=1),
        "deadweight_loss": _welfare(demand, served, accounts, cap)
        - _welfare(demand, stored.served, stored.accounts, cap),
        "congestion_rent": _rent(result),
        "competitive_congestion_rent": _rent(at_cost.day_ahead.result),
    }


def _welfare(demand: Demand, served: Floats, accounts: dict[str, Floats], cap: float) -> Floats:
    """What the load served is worth, fixed load at the cap, less all costs."""
    bids = curves(demand.mw, -demand.price_from, -demand.price_to)  # mirrored, so that they rise
    worth = cap * np.minimum(served, demand.load).sum(axis=1)
    worth -= bids.area(bids.fill(demand.bidder, served - demand.load)).sum(axis=1)
    return np.asarray(worth + sum(accounts[item].sum(axis=1) for item in COSTS))


def _rent(result: Trade) -> Floats:
    return np.asarray((result.shadow_price * np.abs(result.flow)).sum(axis=1))
