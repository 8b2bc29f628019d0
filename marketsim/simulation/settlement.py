"""Who pays whom, for each hour of a day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, share, sum_by, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.names import ISO
from marketsim.market.index import Layout, names
from marketsim.market.records import DayAhead, Operation
from marketsim.market.supply import DUST_MW
from marketsim.market.trade import Trade
from marketsim.scheduling import Fleet
from marketsim.simulation.payments import (
    ContractTerms,
    curtailment_charge,
    energy_revenue,
    reserve_revenue,
)
from marketsim.simulation.portfolio import Portfolio

TRANSFERS = ("day_ahead", "spot", "contract", "cfd", "reserve", "curtailment")
COSTS = ("fuel", "startup", "carbon")


class Parties:
    """Numbers those who have accounts: GENCOs, consumers, contract buyers, and last the ISO."""

    def __init__(self, layout: Layout, portfolios: Sequence[Portfolio]) -> None:
        self.contracts = [item for portfolio in portfolios for item in portfolio.contracts]
        consumers = layout.load_party[layout.consumers].tolist()
        buyers = [item.name for item in self.contracts]
        self.names = names([*(item.name for item in portfolios), *consumers, *buyers, ISO])
        self.index = {name: number for number, name in enumerate(self.names.tolist())}
        self.gencos = slice(len(portfolios))
        self.consumers = slice(len(portfolios), len(portfolios) + len(consumers))

        self.of_site = self._number(layout.site_genco.tolist())
        self.of_unit = self.of_site[layout.unit_site]
        self.of_load = self._number(layout.load_party.tolist())
        self.seller = self._number([item.seller for item in self.contracts])
        self.buyer = self._number(buyers)
        sellers = {item.name: item.seller for item in self.contracts}
        self.payer = self._number([sellers.get(x, x) for x in layout.load_party.tolist()])
        """Who buys each load from the market: a contract's seller, or else the load's own party."""
        self.contract_bus = layout.number_buses([item.bus for item in self.contracts])
        self.allowance_t = np.zeros(len(self.names))
        self.allowance_t[self.gencos] = [item.hourly_allowance_t for item in portfolios]

    def _number(self, parties: list[str]) -> Ints:
        return np.array([self.index[party] for party in parties], np.int64)

    def add(self, amount: Floats, party: Ints) -> Floats:
        """Turn (24, n) amounts into (24, parties)."""
        return sum_by(amount, party, len(self.names))

    def net(self, at_sites: Floats, demand: Floats, unserved: Floats) -> Floats:
        """Net what sites sell, what loads buy, and what shed loads hand back; in MW or in money."""
        sold = self.add(at_sites, self.of_site) - self.add(demand, self.payer)
        return sold + self.add(unserved, self.of_load)

    def awards(self, result: Trade) -> Floats:
        return self.net(result.site_mw, result.demand, result.unserved)


class Settlement(NamedTuple):
    accounts: dict[str, Floats]  # (24, parties) for each item
    co2_t: Floats  # (24, units)
    profit: Floats  # (24, parties)


def settle(
    layout: Layout,
    parties: Parties,
    fleet: Fleet,
    day: int,
    day_ahead: DayAhead,
    operation: Operation,
) -> Settlement:
    before, after = day_ahead.result, operation.result
    reserve_price, carbon_price = (
        layout.market.reserve_price.day(day),
        day_ahead.conditions.carbon_price,
    )
    co2_t = fleet.emissions(operation.mw)
    table = np.zeros((len(TRANSFERS + COSTS), HOURS_PER_DAY, len(parties.names)))
    accounts = dict(zip(TRANSFERS + COSTS, table, strict=True))
    accounts["day_ahead"] += _day_ahead(layout, parties, day_ahead)
    accounts["fuel"] -= parties.add(fleet.running_cost(operation.mw, operation.on), parties.of_unit)
    accounts["startup"] -= parties.add(operation.start_cost, parties.of_unit)
    if operation.offers:
        accounts["spot"] += _spot(layout, parties, before, after)
    if parties.contracts:
        terms = ContractTerms.of(parties.contracts, day)
        payments = terms.payments(day_ahead.signed, before.price[:, parties.contract_bus])
        for item, paid in zip(("contract", "cfd"), payments, strict=True):
            accounts[item] += parties.add(paid, parties.seller) - parties.add(paid, parties.buyer)
    if reserve_price.any():
        accounts["reserve"] += _reserve(layout, parties, reserve_price, operation)
    if layout.curtails:
        moved = np.abs(before.moved) + np.abs(after.moved)
        charge = curtailment_charge(layout.market, day_ahead.board.willingness, moved)
        accounts["curtailment"] -= parties.add(charge, parties.of_site)
    if carbon_price.any():
        surplus_t = parties.allowance_t - parties.add(co2_t, parties.of_unit)
        accounts["carbon"] += carbon_price[:, None] * surplus_t
    transfers = table[: len(TRANSFERS)]
    transfers[..., -1] = -total(transfers[..., :-1])  # the ISO takes the other side
    return Settlement(accounts, co2_t, table.sum(axis=0))


def _day_ahead(layout: Layout, parties: Parties, day_ahead: DayAhead) -> Floats:
    result, firm = day_ahead.result, day_ahead.board.firm
    at_site, at_load = result.price[:, layout.site_bus], result.price[:, layout.load_bus]
    revenue = energy_revenue(layout.market, day_ahead.offers, firm, result.site_mw, at_site)
    if layout.market.pricing == "pay_as_bid":
        island, islands = layout.network.island, layout.network.islands
        paid = sum_by(revenue - day_ahead.cover * at_site, island[layout.site_bus], islands)
        mw = sum_by(result.site_mw - day_ahead.cover, island[layout.site_bus], islands)
        where = island[layout.load_bus[layout.consumers]]
        at_load[:, layout.consumers] = np.where(
            mw[:, where] > DUST_MW, share(paid, mw)[:, where], at_load[:, layout.consumers]
        )
    return parties.net(revenue, result.demand * at_load, result.unserved * at_load)


def _spot(layout: Layout, parties: Parties, before: Trade, after: Trade) -> Floats:
    at_site, at_load = after.price[:, layout.site_bus], after.price[:, layout.load_bus]
    return parties.net(
        (after.site_mw - before.site_mw) * at_site,
        (after.demand - before.demand) * at_load,
        (after.unserved - before.unserved) * at_load,
    )


def _reserve(layout: Layout, parties: Parties, price: Floats, operation: Operation) -> Floats:
    available = parties.add(operation.available_mw, parties.of_unit)
    amount = reserve_revenue(price[:, None], available, parties.add(operation.mw, parties.of_unit))
    served = (operation.result.demand - operation.result.unserved)[:, layout.consumers]
    load = np.maximum(served, 0.0)
    bill = amount.sum(axis=1, keepdims=True)
    amount[:, parties.consumers] = -bill * share(load, load.sum(axis=1, keepdims=True))
    return amount
