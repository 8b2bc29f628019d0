"""Choosing a GENCO's units and stores together, for the day's greatest profit."""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.effort import Effort
from marketsim.analysis.response.hourly import best_by_hour, candidate_offers
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.storage.bids import awards, path_bids, stores_of
from marketsim.analysis.response.storage.one_price import OnePriceEarnings
from marketsim.analysis.response.storage.paths import best_path
from marketsim.core.arrays import Floats, Ints, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.resources.storage.holding import StorageHolding
from marketsim.simulation.strategy.view import MarketView

MISSED_MWH = 1e-3
"""An award or a final energy that is missed by less than this is met."""
_SWEEPS = 2


class DayBids(NamedTuple):
    offers: Offers
    storage: StorageBids
    profit: Floats  # (24,)
    path: Floats  # (24, stores) as delivered
    feasible: bool
    """Whether the stores can deliver their awards, and end with the energy due."""


class StorageSearch:
    """Without `end_mwh`, the day ends with the energy that a price taker's bids would leave."""

    def __init__(
        self, view: MarketView, rivals: Offers | None, end_mwh: Floats | None, effort: Effort
    ) -> None:
        self._view, self._rivals, self._stores = view, rivals, stores_of(view)
        taker = BestResponseProblem(view, rivals, view.competitive_storage_bids)
        self._end_mwh = awards(taker, view.cost_offers).end_mwh if end_mwh is None else end_mwh
        self._undercut, self._effort = taker.undercut, effort.part(1 / 4)
        """The units are searched three times, and the stores get the last quarter, or else all."""
        self._tries = (self._effort if view.units else effort).tries(taker)
        self._taker = self._valued(taker, view.cost_offers)

    def best(self) -> DayBids:
        idle = BestResponseProblem(self._view, self._rivals, StorageBids())
        earnings = OnePriceEarnings(idle, idle.convex)
        path = best_path(self._stores, self._end_mwh, earnings, earnings.kinks)
        offers, storage = earnings.bids(path)
        found = [self._taker, self._with_units(path, storage, offers)]
        if not idle.plain:
            path, offers = self._taker.path, [self._view.cost_offers]
            found.append(self._with_units(path, self._priced(path, offers[0]), offers))
            found.append(self._bus_by_bus(_best_day(found, idle.noise)))
        return _best_day(found, idle.noise)

    def _valued(self, problem: BestResponseProblem, offers: Offers) -> DayBids:
        assert problem.storage is not None
        won = awards(problem, offers)
        missed = max(np.abs(won.mw - won.delivered_mw).max(), (self._end_mwh - won.end_mwh).max())
        profit = self._view.what_if(offers, self._rivals, storage=problem.storage).profit
        return DayBids(offers, problem.storage, profit, won.delivered_mw, missed < MISSED_MWH)

    def _with_units(self, path: Floats, storage: StorageBids, offers: list[Offers]) -> DayBids:
        """Add each hour's best offers for the units, of those that leave the stores on `path`."""
        problem = BestResponseProblem(self._view, self._rivals, storage)
        found = (
            [self._view.cost_offers] if problem.plain else candidate_offers(problem, self._effort)
        )

        def profit(tried: Offers) -> Floats:
            astray = np.abs(awards(problem, tried).mw - path).max(axis=-1) > MISSED_MWH / 10
            return np.where(astray & ~astray.all(axis=0), -np.inf, problem.profit(tried))

        return self._valued(problem, best_by_hour(problem, found + offers, profit)[0])

    def _priced(self, path: Floats, offers: Offers) -> StorageBids:
        """Bids for a (..., 24, stores) path. Under pay-as-bid, sales ask the price they bring."""
        view, bids = self._view, path_bids(self._view, path)
        if not view.market.pays_as_bid:
            return bids
        buses = [store.bus for store in view.storage]
        price = view.what_if(offers, self._rivals, storage=bids, buses=buses).price
        return path_bids(view, path, price - self._undercut)

    def _bus_by_bus(self, start: DayBids) -> DayBids:
        """Where the grid matters, move each bus's stores in turn, and then the units again."""
        buses, path = np.array([store.bus for store in self._view.storage]), start.path.copy()
        groups = [np.flatnonzero(buses == bus) for bus in dict.fromkeys(buses)]
        groups *= _SWEEPS if len(groups) > 1 else 1
        for group in groups:
            path[:, group] = self._best_for(group, path, start.offers, self._tries / len(groups))
        return self._with_units(path, self._priced(path, start.offers), [start.offers])

    def _best_for(self, group: Ints, path: Floats, offers: Offers, tries: float) -> Floats:
        whole = self._stores.stores
        specs, table = [whole.specs[k] for k in group], whole.table[group]
        part = whole._replace(specs=specs, table=table, keep_mwh=whole.keep_mwh[group])
        stores = StorageHolding(part, self._stores.day, self._stores.energy_mwh[group])
        into, out = (share(table[key], table[key].sum()) for key in ("charge_mw", "discharge_mw"))

        def earnings(mw: Floats) -> Floats:
            tried = np.repeat(path[None], len(mw), axis=0)
            tried[..., group] = mw[..., None] * np.where(mw[..., None] > 0, out, into)
            problem = BestResponseProblem(self._view, self._rivals, self._priced(tried, offers))
            running = stores.running_cost(tried[..., group], slice(None)).sum(axis=-1)
            return np.asarray(problem.profit(offers) + running)

        present = path[:, group].sum(axis=1).reshape(1, HOURS_PER_DAY)
        return best_path(stores, self._end_mwh[group], earnings, present, tries)


def _best_day(found: list[DayBids], noise: float) -> DayBids:
    """The first of the feasible ones that earn most."""
    found = [day for day in found if day.feasible] or found
    most = max(day.profit.sum() for day in found)
    return next(day for day in found if day.profit.sum() >= most - noise)
