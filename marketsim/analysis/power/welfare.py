"""What the offers cost consumers and society, beside the benchmark's day: (24,) figures."""

import numpy as np

from marketsim.analysis.load_worth import load_worth
from marketsim.analysis.record import StoredDay
from marketsim.core.arrays import Floats, Ints, share
from marketsim.market.demand import Demand
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketResult
from marketsim.market.settlement.charges import items
from marketsim.market.settlement.parties import Parties
from marketsim.market.supply import DUST_MW
from marketsim.simulation.rerun import DayAtCost

_CONTRACTS = "contract", "cfd"


def consumer_bill(index: MarketIndex, parties: Parties, stored: StoredDay) -> dict[str, Floats]:
    return {
        "consumer_payment": _paid(stored.accounts, _bill(index), parties.consumers).sum(axis=1),
        "consumed_mw": stored.served[:, index.consumers].sum(axis=1),
    }


def welfare_effects(
    index: MarketIndex, parties: Parties, stored: StoredDay, benchmark: DayAtCost
) -> dict[str, Floats]:
    spot, accounts = benchmark.spot, benchmark.settlement.accounts
    served, consumers = spot.demand - spot.unserved, index.consumers
    both = stored.accounts, accounts
    paid, would_pay = (_paid(books, _bill(index), parties.consumers) for books in both)
    fair_price = np.where(
        np.abs(served[:, consumers]) > DUST_MW,
        share(would_pay, served[:, consumers]),
        spot.price[:, index.load_bus[consumers]],
    )
    owed, would_owe = (_paid(books, _CONTRACTS, parties.buyer).sum(axis=1) for books in both)
    from_consumers = (paid - fair_price * stored.served[:, consumers]).sum(axis=1)
    demand, cap = benchmark.real_demand, index.market.price_cap
    return {
        "consumer_transfer": from_consumers + owed - would_owe,
        "contract_transfer": owed - would_owe,
        "deadweight_loss": _welfare(demand, served, accounts, cap)
        - _welfare(demand, stored.served, stored.accounts, cap),
    }


def _bill(index: MarketIndex) -> tuple[str, ...]:
    """The items that offers can move. A fixed price for reserve is not one."""
    cleared = () if index.market.reserve_mw is None else ("reserve",)
    return "day_ahead", "spot", "redispatch", "make_whole", *cleared


def _paid(accounts: dict[str, Floats], kinds: tuple[str, ...], who: slice | Ints) -> Floats:
    first, *rest = (accounts[kind][:, who] for kind in kinds if kind in accounts)
    return -sum(rest, first)


def _welfare(demand: Demand, served: Floats, accounts: dict[str, Floats], cap: float) -> Floats:
    """What the load served is worth, fixed load at the cap, less all costs."""
    costs = (accounts[item].sum(axis=1) for item in items(transfer=False) if item in accounts)
    return np.asarray(load_worth(demand, served, cap) + sum(costs))


def congestion_rent(index: MarketIndex, result: MarketResult) -> Floats:
    """Of lines, intact and after outages, and of links and transfers."""
    if result.schedule is not None:  # where relaxed prices may leave a priced line short of full
        drawn, given = (
            result.demand - result.unserved + result.load_spilled,
            result.site_mw - result.site_spilled,
        )
        paid = (result.price[:, index.load_bus] * drawn).sum(axis=1)
        rent = paid - (result.price[:, index.site_bus] * given).sum(axis=1)
        return np.where(np.abs(rent) > 1e-9 * np.abs(paid), rent, 0.0)
    rent = (result.shadow_price * np.abs(result.flow)).sum(axis=1)
    if result.sent is not None and result.sent_shadow_price is not None:
        rent = rent + (result.sent_shadow_price * np.abs(result.sent)).sum(axis=1)
    if result.outage_limit is not None and result.outage_price is not None:
        line = result.outage_limit.astype(np.int64) % len(index.network.limit)
        limit = np.where(result.outage_price > 0, index.network.contingencies.limit[line], 0.0)
        rent = rent + (result.outage_price * limit).sum(axis=1)
    return np.asarray(rent)
