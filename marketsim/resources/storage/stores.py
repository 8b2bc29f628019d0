"""All of the market's stores, from one day to the next and through the real day."""

from collections.abc import Iterator, Sequence

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, Names
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.storage import Storage
from marketsim.market.index import MarketIndex, Span
from marketsim.market.records import DayAhead, Production, RealTimeDispatch
from marketsim.market.spot_offers import SpotTerms
from marketsim.resources.base import Holding, Operation, Plan, Rehearsal, Resource, StoredColumn
from marketsim.resources.forecast.prospect import Foreseeable
from marketsim.resources.storage.holding import StorageHolding, StoreSet
from marketsim.results import RowBlock
from marketsim.scheduling.storage.stores import StoreRun, energy_to_keep, store_table


class Stores(Resource):
    state: Floats
    """The MWh in each store."""

    def __init__(self, scenario: Scenario, index: MarketIndex, number: int) -> None:
        super().__init__(scenario, index, number)
        specs = [store for genco in self.owners for store in genco.storage]
        keep = np.array([energy_to_keep(x, scenario.days * HOURS_PER_DAY) for x in specs])
        self._all = StoreSet(self.span, specs, store_table(specs), keep)
        self._owned = {x.name: self._part(self.spans[x.name]) for x in self.owners}
        self.state = np.array([store.initial_mwh for store in specs], float)
        genco, unit = index.site_genco[self.span.sites], index.unit_names[self.span.units]
        self._labels = {"genco": genco, "unit": unit}

    @staticmethod
    def members(genco: GencoSpec) -> Sequence[Storage]:
        return genco.storage

    def _within(self, span: Span) -> slice:
        first = self.span.units.start
        return slice(span.units.start - first, span.units.stop - first)

    def _part(self, span: Span) -> StoreSet:
        own, (_, specs, table, keep) = self._within(span), self._all
        return StoreSet(span, specs[own], table[own].copy(), keep[own].copy())

    def open_day(self, day: int) -> dict[str, Holding]:
        self._today = StorageHolding(self._all, day, self.state.copy())
        self._holdings = {
            name: StorageHolding(stores, day, self.state[self._within(stores.span)].copy())
            for name, stores in self._owned.items()
        }
        return dict(self._holdings)

    def public(self, holdings: Sequence[Holding]) -> Sequence[Foreseeable]:
        return [self._today]

    def replay(self, stored: StoredColumn, opened: bool) -> None:
        self.state = stored("storage", "energy_mwh")[-1, self.span.units].copy()

    def operate(self, holdings: Sequence[Holding], plan: Plan) -> Operation:
        stretched = np.concatenate([x.bid_in_full for x in self._holdings.values()])
        return StorageOperation(self._today, plan, self.state, self._labels, stretched)


class StorageOperation(Operation):
    """`energy_mwh` is kept up to date in place."""

    def __init__(
        self,
        stores: StorageHolding,
        plan: Plan,
        energy_mwh: Floats,
        labels: dict[str, Names],
        bid_in_full: Bools,
    ) -> None:
        super().__init__([stores], plan)
        self._stores, self._now, self._labels = stores, energy_mwh, labels
        self._energy_mwh, self._stretched = np.zeros_like(self.mw), bid_in_full.astype(float)

    def output_range(self, hour: int, on: Bools) -> tuple[Floats, Floats]:
        self._range = self._stores.run(self.plan.mw[[hour]], hour, self._now)
        return self._range.low[0], self._range.high[0]

    def terms(self, hour: int) -> SpotTerms | None:
        """Energy that is due at the end of the run is sold only in place of shedding load."""
        return SpotTerms._make(x[0] for x in self._terms(self._range))

    def _terms(self, run: StoreRun) -> SpotTerms:
        reserved = run.high - run.spare
        return SpotTerms(reserved, 0.0 * reserved, 0.0 * reserved + self._stretched)

    def deliver(self, hour: int, on: Bools, low: Floats, high: Floats, site_mw: Floats) -> None:
        run = self._stores.run(site_mw[None], hour, self._now, may_use_all=True)
        self.mw[hour], self._energy_mwh[hour] = run.mw[0], run.energy_mwh[0]
        self._now[:] = run.energy_mwh[0]

    def rehearse(self, hour: int, site_mw: Floats) -> Rehearsal:
        self._played = run = self._stores.run(site_mw, hour, self._now)
        return Rehearsal(run.mw, run.low, run.high, self._terms(run))

    def keep(self, hours: slice) -> None:
        if count := hours.stop - hours.start:
            self.mw[hours] = self._played.mw[:count]
            self._energy_mwh[hours] = self._played.energy_mwh[:count]
            self._now[:] = self._energy_mwh[hours.stop - 1]

    def rows(
        self, hours: Ints, production: Production, day_ahead: DayAhead, spot: RealTimeDispatch
    ) -> Iterator[RowBlock]:
        flows = {"charge_mw": np.maximum(-self.mw, 0) + 0.0, "discharge_mw": np.maximum(self.mw, 0)}
        yield RowBlock("storage", hours, self._labels, flows | {"energy_mwh": self._energy_mwh})
        sites = self._stores.span.sites
        for market, result, firm in (
            ("day_ahead", day_ahead.result, day_ahead.inputs.firm),
            ("spot", spot.result, spot.firm),
        ):
            arrays = {"mw": result.site_mw, "firm_mw": firm, "moved_mw": result.moved}
            values = {column: array[:, sites] for column, array in arrays.items()}
            yield RowBlock("storage_awards", hours, {"market": market, **self._labels}, values)
