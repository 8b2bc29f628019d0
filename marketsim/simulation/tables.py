"""A settled day as the rows of the result tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from marketsim.core.arrays import Floats, Ints, Names, spread, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.index import Layout, names
from marketsim.market.records import DayAhead, Operation
from marketsim.market.supply import Supply
from marketsim.market.trade import Trade
from marketsim.results import Block
from marketsim.simulation.settlement import Parties, Settlement


class Tables:
    """Holds the labels, which the recorder knows by identity from one day to the next."""

    def __init__(self, layout: Layout, parties: Parties) -> None:
        self._layout, self._parties = layout, parties
        self._lines = {"line": names([line.name for line in layout.grid.lines])}
        self._sites = {"genco": layout.site_genco, "bus": layout.bus_names[layout.site_bus]}
        self._loads = {"party": layout.load_party, "bus": layout.bus_names[layout.load_bus]}
        self._units = {"genco": layout.site_genco[layout.unit_site], "unit": layout.unit_names}
        self._contracts = {"contract": parties.names[parties.buyer]}

        everyone = np.arange(len(parties.names))
        gencos, consumers, iso = (
            everyone[parties.gencos],
            everyone[parties.consumers],
            everyone[-1:],
        )
        traders = np.setdiff1d(np.union1d(gencos, parties.of_load), iso)
        bilateral = np.union1d(parties.seller, parties.buyer)
        holders = {
            "day_ahead": [traders, iso],
            "spot": [traders, iso],
            "contract": [bilateral],
            "cfd": [bilateral],
            "reserve": [gencos, consumers, iso] * bool(layout.market.reserve_price.values.any()),
            "curtailment": [gencos, iso] * layout.curtails,
            "fuel": [gencos],
            "startup": [gencos],
            "carbon": [gencos] * bool(layout.market.carbon_price.values.any()),
        }
        self._traders = traders, parties.names[traders]
        self._holders = {
            item: (who := np.concatenate(groups), parties.names[who])
            for item, groups in holders.items()
            if groups
        }

    def blocks(
        self, day: int, day_ahead: DayAhead, operation: Operation, settlement: Settlement
    ) -> list[Block]:
        hours = np.arange(HOURS_PER_DAY) + day * HOURS_PER_DAY
        output = {"on": operation.on, "mw": operation.mw, "co2_t": settlement.co2_t}
        return [
            *self._market(hours, "day_ahead", day_ahead.result, day_ahead.board.firm, day_ahead),
            *self._market(hours, "spot", operation.result, operation.firm, day_ahead),
            *self._offers(hours, day_ahead.offers, operation.offers),
            Block("output", hours, self._units, output),
            *self._seldom_filled(hours, day_ahead, operation),
            *(
                Block(
                    "accounts",
                    hours,
                    {"party": party, "item": item},
                    {"amount": settlement.accounts[item][:, who]},
                )
                for item, (who, party) in self._holders.items()
            ),
        ]

    def _seldom_filled(
        self, hours: Ints, day_ahead: DayAhead, operation: Operation
    ) -> Iterator[Block]:
        if operation.out.any():
            yield Block("outages", hours, self._units, {}, operation.out)
        if day_ahead.mitigated.any():
            yield Block("mitigations", hours, self._sites, {}, day_ahead.mitigated)
        if day_ahead.signed.size:
            yield Block("contracts", hours, self._contracts, {"mw": day_ahead.signed})

    def _market(
        self, hours: Ints, market: str, result: Trade, firm: Floats, day_ahead: DayAhead
    ) -> Iterator[Block]:
        def block(table: str, labels: dict[str, Names], **values: Floats) -> Block:
            return Block(table, hours, {"market": market, **labels}, values)

        yield block(
            "prices",
            {"bus": self._layout.bus_names},
            price=result.price,
            energy=result.energy,
            congestion=(result.price - result.energy - result.loss_price).round(9),
            loss=result.loss_price,
        )
        traders, party = self._traders
        yield block("awards", {"party": party}, mw=self._parties.awards(result)[:, traders])
        if result.flow.size:
            yield block("flows", self._lines, mw=result.flow, shadow_price=result.shadow_price)
        yield block(
            "balance",
            {},
            demand_mw=total(result.demand)[:, None],
            unserved_mw=total(result.unserved)[:, None],
            spilled_mw=(total(result.site_spilled) + total(result.load_spilled))[:, None],
            loss_mw=self._layout.loss_mw(result.flow)[:, None],
        )
        yield block(
            "deliveries",
            self._sites,
            mw=result.site_mw,
            firm_mw=firm,
            contract_mw=day_ahead.cover,
            moved_mw=result.moved,
            willingness=day_ahead.board.willingness,
            spilled_mw=result.site_spilled,
        )
        yield block(
            "loads",
            self._loads,
            demand_mw=result.demand,
            unserved_mw=result.unserved,
            spilled_mw=result.load_spilled,
        )

    def _offers(self, hours: Ints, day_ahead: Supply, spot: dict[int, Supply]) -> Iterator[Block]:
        def block(market: str, when: Ints, supply: Supply, numbers: Sequence[Floats]) -> Block:
            labels = dict(zip(("unit", "bus", "genco"), self._layout.labels(supply), strict=True))
            arrays = (spread(array, (len(when), len(supply.site))) for array in numbers)
            values = dict(zip(("mw", "price_from", "price_to"), arrays, strict=True))
            return Block("offers", when, {"market": market, **labels}, values, values["mw"] > 0)

        yield block("day_ahead", hours, day_ahead, day_ahead[:3])
        standing = day_ahead.mw.copy()
        standing[list(spot)] = 0.0
        yield block("spot", hours, day_ahead, [standing, *day_ahead[1:3]])
        alike: dict[bytes, list[int]] = defaultdict(list)
        for hour, supply in spot.items():
            alike[supply.site.tobytes() + supply.unit.tobytes()].append(hour)
        for group in alike.values():
            fields = zip(*(spot[hour][:3] for hour in group), strict=True)
            stacked = [np.vstack(field) for field in fields]
            yield block("spot", hours[group], spot[group[0]], stacked)
