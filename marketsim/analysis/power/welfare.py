"""What the offers cost consumers and society, beside the same day at cost: (24,) figures."""

import numpy as np

from marketsim.analysis.load_worth import load_worth
from marketsim.analysis.record import StoredDay
from marketsim.core.arrays import Floats, share
from marketsim.market.demand import Demand
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketResult
from marketsim.market.settlement.charges import items
from marketsim.market.settlement.parties import Parties
from marketsim.market.supply import DUST_MW
from marketsim.simulation.rerun import DayAtCost


def welfare_effects(
    index: MarketIndex,
    parties: Parties,
    stored: StoredDay,
    result: MarketResult,
    at_cost: DayAtCost,
) -> dict[str, Floats]:
    spot, accounts = at_cost.spot, at_cost.settlement.accounts
    served, consumers = spot.demand - spot.unserved, index.consumers
    paid, would_pay = (
        -(books["day_ahead"] + books["spot"])[:, parties.consumers]
        for books in (stored.accounts, accounts)
    )
    fair_price = np.where(
        np.abs(served[:, consumers]) > DUST_MW,
        share(would_pay, served[:, consumers]),
        spot.price[:, index.load_bus[consumers]],
    )
    demand = at_cost.real_demand
    cap = index.market.price_cap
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
    costs = (accounts[item].sum(axis=1) for item in items(transfer=False) if item in accounts)
    return np.asarray(load_worth(demand, served, cap) + sum(costs))


def _rent(result: MarketResult) -> Floats:
    return np.asarray((result.shadow_price * np.abs(result.flow)).sum(axis=1))
