"""Some stores as they stand on the morning of one day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, spread, sum_by, total
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.storage import Storage
from marketsim.core.storage_bids import StorageBids
from marketsim.market.commitment.terms import StoreTerms
from marketsim.market.index import Span
from marketsim.market.submission import Bid
from marketsim.market.supply import DUST_MW, Supply, join, unbroadcast
from marketsim.resources.base import Delivery, Holding, StoredColumn
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.forecast.prospect import Prospect
from marketsim.resources.storage.scheduled import store_terms
from marketsim.scheduling.records import Records
from marketsim.scheduling.storage.stores import StoreHorizon, StoreRun, run_stores

_REFILL_H = 12
"""A plan may end below its pro-rata level by this many hours of charging and inflow."""


class StoreSet(NamedTuple):
    """What stays the same about some adjacent stores."""

    span: Span
    specs: Sequence[Storage]
    table: Records
    keep_mwh: Floats
    """(n, the run's hours) the least energy from which `final_mwh` can be reached."""


class StorageHolding(Holding):
    hook = "bid_storage"
    hours_independent = False

    def __init__(self, stores: StoreSet, day: int, energy_mwh: Floats) -> None:
        self.stores, self.span, self.day, self.energy_mwh = stores, stores.span, day, energy_mwh
        self.available_mw = spread(stores.table["discharge_mw"], (HOURS_PER_DAY, len(energy_mwh)))
        self._inflow_today = self.inflow_mw(HOURS_PER_DAY)
        self.bid_in_full = np.ones(len(energy_mwh), bool)
        """Which stores were bid with a price taker's MW, so that only energy cut their curves."""
        self._taker_mw = np.full(self.available_mw.shape, np.inf)

    def inflow_mw(self, hours: int) -> Floats:
        return np.array([store.inflow_mw.span(self.day, hours) for store in self.stores.specs])

    def run(
        self,
        target_mw: Floats,
        first: int = 0,
        energy_mwh: Floats | None = None,
        may_use_all: bool = False,
    ) -> StoreRun:
        """Follow (..., hours, n) targets from an hour of today, by default from its midnight."""
        hours = slice(first, first + target_mw.shape[-2])
        keep = self.stores.keep_mwh[:, self.day * HOURS_PER_DAY :][:, hours] * (not may_use_all)
        energy = self.energy_mwh if energy_mwh is None else energy_mwh
        return run_stores(self.stores.table, energy, self._inflow_today[:, hours], keep, target_mw)

    def prospect(self, hours: int, unit_firm: Floats) -> Prospect:
        table, keep = self.stores.table, self.stores.keep_mwh[:, self.day * HOURS_PER_DAY :]
        # What cannot soon be bought back, like a reservoir's water, is spread over the whole run.
        pro_rata = keep[:, -1] + (self.energy_mwh - keep[:, -1]) * (1 - hours / keep.shape[1])
        refill = _REFILL_H * table["charge_mw"] * table["charge_efficiency"]
        inflow = self.inflow_mw(hours)
        if hours < keep.shape[1]:
            refill = refill + self.inflow_mw(min(hours + _REFILL_H, keep.shape[1]))[:, hours:].sum(
                1
            )
        kept = (1 - table["loss_per_h"]) ** hours
        end = np.maximum(keep[:, hours - 1], np.minimum(pro_rata, kept * self.energy_mwh) - refill)
        # Energy and room beyond the reach of these hours are left out, as they spoil the numbers.
        drawn = hours * table["discharge_mw"] / table["discharge_efficiency"]
        idle = np.maximum(self.energy_mwh - 2 * drawn, 0.0) * (table["loss_per_h"] == 0)
        filled = self.energy_mwh + 2 * (hours * table["charge_mw"] + inflow.sum(axis=1)) + drawn
        table = table.copy()
        table["energy_mwh"] = np.minimum(table["energy_mwh"], filled) - idle
        end = np.clip(end - idle, 0.0, table["energy_mwh"])
        horizon = StoreHorizon(table, self.energy_mwh - idle, inflow, end)
        return Prospect(self.span.units, np.zeros((hours, len(table))), stores=horizon)

    def bid(self, forecast: Forecast) -> Bid:
        curves = self._curves(forecast)
        mw = curves[0]
        store = np.arange(mw.shape[1]).repeat(mw.shape[2])
        offers = Supply._make([*(x.reshape(HOURS_PER_DAY, -1) for x in curves), store, store])
        return self._as_bid(-mw[..., :2].sum(axis=-1), offers, forecast)

    def price_taker_bids(self, forecast: Forecast) -> StorageBids:
        curves, names = self._curves(forecast), np.repeat([x.name for x in self.stores.specs], 2)

        self._taker_mw = curves[0].sum(axis=-1)

        def side(segments: slice) -> Offers:
            mw, start, end = (array[..., segments].reshape(HOURS_PER_DAY, -1) for array in curves)
            return Offers(mw, start, end, names)

        return StorageBids(side(slice(2)), side(slice(2, 4)))

    def admit(self, answer: object, forecast: Forecast, batch: bool) -> Bid:
        if not isinstance(answer, StorageBids):
            raise InputError(f"expected StorageBids, but got {type(answer).__name__}.")
        charge, bid_mw = self._side(answer.charge, "charge", batch)
        discharge, offered_mw = self._side(answer.discharge, "discharge", batch)
        if not batch:
            self.bid_in_full = (np.abs(bid_mw + offered_mw - self._taker_mw) <= DUST_MW).all(axis=0)
        firm = spread(-bid_mw, (*bid_mw.shape[:-2], *self.available_mw.shape))
        both = join([charge, discharge])
        return self._as_bid(firm, both.select(both.unit.argsort(kind="stable")), forecast)

    def store_terms(self, hours: int, site_bus: Ints) -> StoreTerms | None:
        ahead = self.prospect(hours, np.zeros(0)).stores
        return ahead and store_terms(ahead, self.span, site_bus)

    def scheduled_bid(self, forecast: Forecast, answer: object = None) -> Bid | None:
        """All its power at its running cost. A price taker's bids leave it to the ISO."""
        if not forecast.design.commits or not (answer is None or self._takes(answer, forecast)):
            return None
        table, store = self.stores.table, np.tile(np.arange(len(self.energy_mwh)), 2)
        mw = np.tile(np.append(table["charge_mw"], table["discharge_mw"]), (HOURS_PER_DAY, 1))
        price = np.append(0 * table["cost_linear"], table["cost_linear"])[None]
        firm = -mw[:, : len(table)]
        return self._as_bid(firm, Supply(mw, price, price, store, store), forecast)

    def _takes(self, answer: object, forecast: Forecast) -> bool:
        def same(one: object, other: Offers) -> bool:
            keys = "mw", "price_from", "price_to", "unit"
            return all(np.array_equal(getattr(one, x, ()), getattr(other, x)) for x in keys)

        if not isinstance(answer, StorageBids):
            return False
        taker = self.price_taker_bids(forecast)
        return same(answer.charge, taker.charge) and same(answer.discharge, taker.discharge)

    def firm_in(self, stored: StoredColumn) -> Floats:
        return stored("storage_awards", "firm_mw")[:, self.span.units]

    def deliver(self, site_mw: Floats, hours: Ints | slice) -> Delivery:
        """Energy is followed only through a whole day. Some hours by themselves have enough."""
        mw = self.run(site_mw).mw if isinstance(hours, slice) else site_mw
        return Delivery(total(self.running_cost(mw, hours)), mw - site_mw)

    def running_cost(self, mw: Floats, hours: Ints | slice) -> Floats:
        return np.asarray(np.maximum(mw, 0.0) * self.stores.table["cost_linear"])

    def _curves(self, forecast: Forecast) -> list[Floats]:
        units, curves = forecast.stores
        own = slice(self.span.units.start - units.start, self.span.units.stop - units.start)
        return [array[:, own].copy() for array in curves]

    def _as_bid(self, firm: Floats, offers: Supply, forecast: Forecast) -> Bid:
        offers = offers.clipped(*forecast.design.index.market.price_range)
        return Bid(firm, self.available_mw, self.span.place(offers))

    def _side(self, offers: object, side: str, batch: bool) -> tuple[Supply, Floats]:
        """Check the bids to charge, or to discharge. Also returns their MW by store."""
        if not isinstance(offers, Offers):
            raise InputError(f"{side} must be Offers, not {type(offers).__name__}.")
        if offers.shape[-2] not in (1, HOURS_PER_DAY) or (len(offers.shape) > 2 and not batch):
            raise InputError(f"{side} is shaped {offers.shape}, and not (24, segments).")
        names = [store.name for store in self.stores.specs]
        asked = [name or (names[0] if len(names) == 1 else "") for name in offers.unit.tolist()]
        for name in asked:
            if name not in names:
                cause = f'it has no store "{name}"' if name else "a bid names no store"
                raise InputError(f"{cause}.{suggest(name, names)}")
        store = np.array([names.index(name) for name in asked], np.int64)
        mw, *prices = map(unbroadcast, (offers.mw, offers.price_from, offers.price_to))
        supply = Supply(np.maximum(mw, 0.0), prices[0], prices[1], store, store)
        totals, power = sum_by(supply.mw, store, len(names)), self.stores.table[f"{side}_mw"]
        most = totals.reshape(-1, len(names)).max(axis=0)
        for k in np.flatnonzero(most > power + 10 * DUST_MW):
            raise InputError(
                f'{most[k]:g} MW are bid to {side} "{names[k]}", '
                f"above its {side}_mw of {power[k]:g}."
            )
        return supply, totals
