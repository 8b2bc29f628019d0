"""Settled days as the rows of the result tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from marketsim.core.arrays import Floats, Ints, Names, sum_by, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.index import names
from marketsim.market.records import DayAhead, MarketResult, RealTimeDispatch
from marketsim.market.supply import Supply
from marketsim.results import Recorder, RowBlock
from marketsim.simulation.books import Books
from marketsim.simulation.design_rows import DesignRows, segment_rows

_DAY = np.arange(HOURS_PER_DAY)
_MARKET_FIELDS = (
    *("site_mw", "moved", "site_spilled", "demand", "unserved", "load_spilled"),
    *("price", "energy", "loss_price", "flow", "shadow_price", "sent", "sent_shadow_price"),
)


class _Day(NamedTuple):
    """A finished day. Nothing writes to its arrays any more."""

    hours: Ints
    day_ahead: DayAhead
    dispatch: RealTimeDispatch
    standing: Supply
    plant: list[RowBlock]
    accounts: dict[str, Floats]
    clearings: int
    fallbacks: int

    def spot_offers(self) -> list[tuple[Ints, Supply]]:
        """Each hour's: those that were cleared in spot, or else the standing ones."""
        if not (cleared := self.dispatch.offers):
            return [(self.hours, self.standing)]
        parts, stands = [], np.ones(HOURS_PER_DAY, bool)
        for when, supply in cleared:
            parts.append((self.hours[when], supply))
            stands[when] = False
        if len(when := stands.nonzero()[0]):
            parts.append((self.hours[when], self.standing.at(when)))
        return parts


class ResultRows:
    """Holds the labels, which the recorder knows by identity from one day to the next."""

    def __init__(self, books: Books) -> None:
        index, parties = books.design.index, books.parties
        self._books, self._index, self._parties = books, index, parties
        self._lines = {
            "line": names([x.name for x in index.grid.lines] + [x.name for x in index.grid.links])
        }
        self._designs = DesignRows(index)
        self._waiting: list[_Day] = []
        self._homes = homes = index.whole(0).sites
        buses = index.bus_names[index.site_bus[homes]]
        self._sites = {"genco": index.site_genco[homes], "bus": buses}
        self._loads = {"party": index.load_party, "bus": index.bus_names[index.load_bus]}
        self._contracts = {"contract": parties.names[parties.buyer]}
        self._traders = (traders := parties.group(["traders"])), parties.names[traders]
        self._holders = {
            charge.item: (who := parties.group(charge.roles), parties.names[who])
            for charge in books.design.charges
        }

    def record(self, recorder: Recorder) -> None:
        """Note the day that the books have just run to its end, unless it was only catching up."""
        books, waiting = self._books, self._waiting
        spot, hours = books.spot, books.spot.day_ahead.day * HOURS_PER_DAY + _DAY
        day_ahead, dispatch = spot.day_ahead, spot.dispatch
        if day_ahead.day != recorder.days_done + len(waiting):
            return
        plant = list(spot.plant.rows(hours, books.production, day_ahead, dispatch))
        counts = HOURS_PER_DAY + spot.clearings, day_ahead.result.fallbacks + spot.fallbacks
        accounts = books.settlement.accounts
        waiting.append(_Day(hours, day_ahead, dispatch, spot.standing, plant, accounts, *counts))
        if len(waiting) >= recorder.days_at_once:
            self.hand_over(recorder)

    def hand_over(self, recorder: Recorder) -> None:
        """Give the recorder the days that are waiting, which is faster for many than for each."""
        # An interrupt may have come after the recorder took them.
        if days := [day for day in self._waiting if day.day_ahead.day >= recorder.days_done]:
            clearings, fallbacks = sum(x.clearings for x in days), sum(x.fallbacks for x in days)
            recorder.add_days(list(self._blocks(days)), clearings, fallbacks, len(days))
        self._waiting = []

    def _blocks(self, days: Sequence[_Day]) -> Iterator[RowBlock]:
        hours, ahead = _end_to_end([x.hours for x in days]), [x.day_ahead for x in days]
        agreed = {
            "contract_mw": self._by_bus(_end_to_end([x.cover for x in ahead])),
            "willingness": _end_to_end([x.inputs.willingness for x in ahead])[:, self._homes],
        }
        results, firm = [x.result for x in ahead], [x.inputs.firm for x in ahead]
        yield from self._market(hours, "day_ahead", results, _end_to_end(firm), agreed)
        results, firm = [x.dispatch.result for x in days], [x.dispatch.firm for x in days]
        yield from self._market(hours, "spot", results, _end_to_end(firm), agreed)
        yield from self._offers("day_ahead", [(x.hours, x.day_ahead.offers) for x in days])
        yield from self._offers("spot", [part for day in days for part in day.spot_offers()])
        for day in days:
            yield from self._designs.of_day(day.hours, day.day_ahead, day.dispatch.result)
            yield from day.plant
            yield from self._seldom_filled(day.hours, day.day_ahead)
        for item, (who, party) in self._holders.items():
            values = {"amount": _end_to_end([day.accounts[item] for day in days])[:, who]}
            yield RowBlock("accounts", hours, {"party": party, "item": item}, values)

    def _seldom_filled(self, hours: Ints, day_ahead: DayAhead) -> Iterator[RowBlock]:
        if np.count_nonzero(day_ahead.mitigated):
            yield RowBlock(
                "mitigations", hours, self._sites, {}, day_ahead.mitigated[:, self._homes]
            )
        if day_ahead.signed.size:
            yield RowBlock("contracts", hours, self._contracts, {"mw": day_ahead.signed})

    def _by_bus(self, site_mw: Floats) -> Floats:
        """Add up all of each GENCO's resources at one bus."""
        if self._homes.stop == site_mw.shape[1]:
            return site_mw
        return sum_by(site_mw, self._index.home_site, self._homes.stop)

    def _market(
        self,
        hours: Ints,
        market: str,
        days: Sequence[MarketResult],
        firm: Floats,
        agreed: dict[str, Floats],
    ) -> Iterator[RowBlock]:
        def block(table: str, labels: dict[str, Names], **values: Floats) -> RowBlock:
            return RowBlock(table, hours, {"market": market, **labels}, values)

        result = _as_one(days)
        yield block(
            "prices",
            {"bus": self._index.bus_names},
            price=result.price,
            energy=result.energy,
            congestion=(result.price - result.energy - result.loss_price).round(9),
            loss=result.loss_price,
        )
        traders, party = self._traders
        yield block("awards", {"party": party}, mw=self._parties.awards(result)[:, traders])
        flow, shadow_price = result.with_links(self._index.areas.n_links)
        if flow.size:
            yield block("flows", self._lines, mw=flow, shadow_price=shadow_price)
        yield block(
            "balance",
            {},
            demand_mw=total(result.demand)[:, None],
            unserved_mw=total(result.unserved)[:, None],
            spilled_mw=(total(result.site_spilled) + total(result.load_spilled))[:, None],
            loss_mw=_end_to_end([self._index.loss_mw(x.flow, x.sent) for x in days])[:, None],
        )
        yield block(
            "deliveries",
            self._sites,
            mw=self._by_bus(result.site_mw),
            firm_mw=self._by_bus(firm),
            moved_mw=self._by_bus(result.moved),
            spilled_mw=self._by_bus(result.site_spilled),
            **agreed,
        )
        yield block(
            "loads",
            self._loads,
            demand_mw=result.demand,
            unserved_mw=result.unserved,
            spilled_mw=result.load_spilled,
        )

    def _offers(self, market: str, parts: Sequence[tuple[Ints, Supply]]) -> Iterator[RowBlock]:
        """One block for all the hours whose segments have the same sources."""
        alike: dict[bytes, list[tuple[Ints, Supply]]] = defaultdict(list)
        for when, supply in parts:
            alike[supply.site.tobytes() + supply.unit.tobytes()].append((when, supply))
        for group in alike.values():
            hours, first = _end_to_end([when for when, _ in group]), group[0][1]
            mw, price_from, price_to = np.empty((3, len(hours), len(first.site)))
            rows = slice(0, 0)
            for when, supply in group:
                rows = slice(rows.stop, rows.stop + len(when))
                mw[rows], price_from[rows], price_to[rows] = supply.curve
            joined = Supply(mw, price_from, price_to, first.site, first.unit)
            yield segment_rows(self._index, "offers", hours, joined, market=market)


def _end_to_end(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _as_one(results: Sequence[MarketResult]) -> MarketResult:
    """Several days' results, as far as the tables of every market need them."""
    first = results[0]
    fields = (name for name in _MARKET_FIELDS if getattr(first, name) is not None)
    return first.with_arrays(
        {name: _end_to_end(list(map(attrgetter(name), results))) for name in fields}
    )
