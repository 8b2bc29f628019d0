"""A settled day as the rows of the result tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from marketsim.core.arrays import Floats, Ints, Names, spread, sum_by, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.index import names
from marketsim.market.records import DayAhead, MarketResult
from marketsim.market.supply import Supply
from marketsim.results import Block, Recorder
from marketsim.simulation.books import Books
from marketsim.simulation.design_rows import DesignRows, segment_rows


class ResultRows:
    """Holds the labels, which the recorder knows by identity from one day to the next."""

    def __init__(self, books: Books) -> None:
        index, parties = books.design.index, books.parties
        self._books, self._index, self._parties = books, index, parties
        self._lines = {
            "line": names([x.name for x in index.grid.lines] + [x.name for x in index.grid.links])
        }
        self._designs = DesignRows(index)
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
        """Add the day that the books have just run to its end."""
        spot, accounts = self._books.spot, self._books.settlement.accounts
        day_ahead, dispatch = spot.day_ahead, spot.dispatch
        hours = np.arange(HOURS_PER_DAY) + day_ahead.day * HOURS_PER_DAY
        blocks = [
            *self._market(hours, "day_ahead", day_ahead.result, day_ahead.inputs.firm, day_ahead),
            *self._market(hours, "spot", dispatch.result, dispatch.firm, day_ahead),
            *self._offers(hours, day_ahead.offers, spot.standing, dispatch.offers),
            *self._designs.of_day(hours, day_ahead, dispatch.result),
            *spot.plant.rows(hours, self._books.production, day_ahead, dispatch),
            *self._seldom_filled(hours, day_ahead),
        ]
        for item, (who, party) in self._holders.items():
            values = {"amount": accounts[item][:, who]}
            blocks.append(Block("accounts", hours, {"party": party, "item": item}, values))
        fallbacks = day_ahead.result.fallbacks + spot.fallbacks
        recorder.add_day(blocks, HOURS_PER_DAY + spot.clearings, fallbacks)

    def _seldom_filled(self, hours: Ints, day_ahead: DayAhead) -> Iterator[Block]:
        if day_ahead.mitigated.any():
            yield Block("mitigations", hours, self._sites, {}, day_ahead.mitigated[:, self._homes])
        if day_ahead.signed.size:
            yield Block("contracts", hours, self._contracts, {"mw": day_ahead.signed})

    def _by_bus(self, site_mw: Floats) -> Floats:
        """Add up all of each GENCO's resources at one bus."""
        if self._homes.stop == site_mw.shape[1]:
            return site_mw
        return sum_by(site_mw, self._index.home_site, self._homes.stop)

    def _market(
        self, hours: Ints, market: str, result: MarketResult, firm: Floats, day_ahead: DayAhead
    ) -> Iterator[Block]:
        def block(table: str, labels: dict[str, Names], **values: Floats) -> Block:
            return Block(table, hours, {"market": market, **labels}, values)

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
            loss_mw=self._index.loss_mw(result.flow, result.sent)[:, None],
        )
        yield block(
            "deliveries",
            self._sites,
            mw=self._by_bus(result.site_mw),
            firm_mw=self._by_bus(firm),
            contract_mw=self._by_bus(day_ahead.cover),
            moved_mw=self._by_bus(result.moved),
            willingness=day_ahead.inputs.willingness[:, self._homes],
            spilled_mw=self._by_bus(result.site_spilled),
        )
        yield block(
            "loads",
            self._loads,
            demand_mw=result.demand,
            unserved_mw=result.unserved,
            spilled_mw=result.load_spilled,
        )

    def _offers(
        self, hours: Ints, day_ahead: Supply, standing: Supply, spot: Sequence[tuple[Ints, Supply]]
    ) -> Iterator[Block]:
        def block(market: str, when: Ints, supply: Supply, numbers: Sequence[Floats]) -> Block:
            supply = Supply._make([*numbers, supply.site, supply.unit])
            return segment_rows(self._index, "offers", when, supply, market=market)

        yield block("day_ahead", hours, day_ahead, day_ahead.curve)
        mw = standing.mw * np.ones((len(hours), 1))
        alike: dict[bytes, list[tuple[Ints, Supply]]] = defaultdict(list)
        for when, supply in spot:
            alike[supply.site.tobytes() + supply.unit.tobytes()].append((when, supply))
            mw[when] = 0.0
        yield block("spot", hours, standing, [mw, standing.price_from, standing.price_to])
        for group in alike.values():
            curves = ([spread(x, (len(w), len(s.site))) for x in s.curve] for w, s in group)
            stacked = [np.concatenate(field) for field in zip(*curves, strict=True)]
            yield block("spot", hours[np.concatenate([w for w, _ in group])], group[0][1], stacked)
