"""The independent system operator: it clears both markets, runs the system and keeps the books."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from marketsim.core.arrays import Floats, read_only, share, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import LastCall
from marketsim.core.names import ISO
from marketsim.market.demand import DemandCurve, gather_demand
from marketsim.market.index import Layout
from marketsim.market.records import DayAhead, Plan, Reality
from marketsim.market.supply import Supply, join
from marketsim.market.trade import Board, trade
from marketsim.results import Recorder, Results
from marketsim.results.results import opened
from marketsim.results.schema import MARKETS
from marketsim.results.storage.rows import Rows
from marketsim.scheduling import Conditions, Fleet
from marketsim.simulation.agents import Party
from marketsim.simulation.genco import Bid, Genco
from marketsim.simulation.mitigation import mitigate
from marketsim.simulation.settlement import Parties, Settlement, settle
from marketsim.simulation.spot import SpotMarket
from marketsim.simulation.tables import Tables
from marketsim.simulation.view import DayResult
from marketsim.simulation.what_if import Notice

if TYPE_CHECKING:
    from marketsim.simulation.model import MarketModel


class Iso(Party):
    """Its profit is congestion rent, the surplus from losses, and curtailment charges."""

    _CARRIES = ("_unit_state", "_day_ahead", "_past_profit")

    def __init__(self, model: "MarketModel", layout: Layout, gencos: Sequence[Genco]) -> None:
        super().__init__(model, ISO)
        self._layout, self._gencos = layout, list(gencos)
        self._fleet = Fleet([unit for genco in gencos for unit in genco.units], layout.unit_site)
        self._unit_state = self._fleet.initial_state()
        self._parties = Parties(layout, [genco._portfolio for genco in gencos])
        self._tables = Tables(layout, self._parties)
        self._all_costs = LastCall(self._join_costs)
        self._day_ahead: DayAhead | None = None
        self._hours_run = 0
        self._past_profit = np.zeros(len(self._parties.names))
        self._settlement: Settlement | None = None

    def _announce(self, curves: Sequence[DemandCurve]) -> Notice:
        """Publish today's demand, and the MW that are firm under the contracts signed so far."""
        layout, gencos, past = self._layout, self._gencos, self._day_ahead
        demand = gather_demand(curves, layout)
        for genco in gencos:
            demand.load[:, genco._portfolio.loads] = genco._standing.loads
        firm = side_by_side([genco._portfolio.by_site(genco._standing.firm) for genco in gencos])
        willingness = self._by_site([genco._usual_willingness for genco in gencos])
        costs = past_offers = None
        if layout.market.disclosure != "prices":
            costs = self._costs()
        if layout.market.disclosure == "offers" and past is not None:
            past_offers, willingness = past.offers, past.board.willingness
        nominal = sum((curve.nominal for curve in curves), np.zeros(HOURS_PER_DAY))
        board = Board(layout.site_bus, firm, willingness, demand)
        return Notice(self.model.day, layout, board, nominal, costs, past_offers)

    def _costs(self) -> Supply:
        return self._all_costs(*(genco._standing.cost for genco in self._gencos))

    def _join_costs(self, *costs: Supply) -> Supply:
        market, owned = self._layout.market, zip(self._gencos, costs, strict=True)
        joined = join([genco._portfolio.in_market(cost) for genco, cost in owned])
        return joined.clipped(market.price_floor, market.price_cap)

    def _by_site(self, by_genco: Sequence[Floats]) -> Floats:
        return np.array(by_genco).T[:, self._parties.of_site]

    def _clear_day_ahead(self, notice: Notice, bids: Sequence[Bid]) -> Floats:
        """Clear the day, and return the (24, sites) MW to be delivered."""
        board = notice.board._replace(willingness=self._by_site([bid.willingness for bid in bids]))
        offers = join([bid.offers for bid in bids])
        offers = offers._replace(mw=offers.mw * np.ones((HOURS_PER_DAY, 1)))
        mitigated = np.zeros(board.firm.shape, bool)
        if self._layout.market.mitigation is not None:
            offers, mitigated = mitigate(self._layout, board, offers, self._costs())
        result, self._fallbacks = trade(self._layout, board, offers)
        standings = [genco._standing for genco in self._gencos]
        conditions = [genco._capacity.conditions for genco in self._gencos]
        self._day, self._day_ahead = (
            notice.day,
            DayAhead(
                board=board,
                offers=offers,
                mitigated=mitigated,
                result=result,
                unit_firm=side_by_side([standing.firm for standing in standings]),
                cover=side_by_side([standing.cover for standing in standings]),
                signed=side_by_side([standing.signed for standing in standings]),
                conditions=Conditions(
                    side_by_side([item.available_mw for item in conditions]),
                    np.hstack([item.out for item in conditions]),
                    conditions[0].carbon_price,
                ),
            ),
        )
        return result.site_mw

    def _open_spot(self, plans: Sequence[Plan], demand_factors: Sequence[Floats | float]) -> None:
        assert self._day_ahead is not None
        factor = np.ones((HOURS_PER_DAY, len(self._layout.load_bus)))
        for number, drawn in enumerate(demand_factors):
            factor[:, number] = drawn
        reality = Reality(np.hstack([genco._real_out for genco in self._gencos]), factor)
        plan = Plan(np.hstack([plan.on for plan in plans]), np.hstack([plan.mw for plan in plans]))
        self._spot_bidders = [genco for genco in self._gencos if genco._overrides("bid_spot")]
        rebid = self._collect_spot_offers if self._spot_bidders else None
        self._spot = SpotMarket(
            self._layout, self._fleet, self._unit_state, self._day_ahead, plan, reality, rebid
        )

    def _collect_spot_offers(self, hour: int, offers: Supply, room: Floats) -> Supply:
        owner, answers = self._layout.site_genco[offers.site], []
        for genco in self._spot_bidders:
            default = self._layout.to_offers(
                offers.select((owner == genco.name) & (offers.mw[0] > 0))
            )
            answers.append(genco._bid_spot(hour, default, room))
        others = ~np.isin(owner, [genco.name for genco in self._spot_bidders])
        return join([offers.select(others), *answers])

    def _run_hour(self, hour: int) -> None:
        self._spot.run_hour(hour)
        self._hours_run, self._settlement = hour + 1, None

    def _settle(self) -> Settlement:
        """Settle the day so far. It is done for all hours at once, when somebody asks."""
        assert self._day_ahead is not None
        if self._settlement is None:
            self._settlement = settle(
                self._layout,
                self._parties,
                self._fleet,
                self._day,
                self._day_ahead,
                self._spot.operation,
            )
        return self._settlement

    def _record_day(self, recorder: Recorder) -> None:
        assert self._day_ahead is not None
        spot = self._spot
        blocks = self._tables.blocks(self._day, self._day_ahead, spot.operation, self._settle())
        recorder.add_day(blocks, HOURS_PER_DAY + spot.clearings, self._fallbacks + spot.fallbacks)

    def _close_day(self) -> list[DayResult]:
        """Return what each GENCO may know of the day."""
        assert self._day_ahead is not None
        settlement, operation, before = self._settle(), self._spot.operation, self._day_ahead.result
        self._unit_state = self._spot.state
        self._past_profit = self._past_profit + settlement.profit.sum(axis=0)
        awards, grid_price = self._parties.awards(before), read_only(before.price)
        demand = read_only(operation.result.demand[:, self._layout.consumers].sum(axis=1))
        results = []
        for number, genco in enumerate(self._gencos):
            buses = self._layout.site_bus[genco._portfolio.sites]
            # Copies, since a view of an array would lead to its rivals' columns.
            own = (
                settlement.profit[:, number],
                awards[:, number],
                operation.mw[:, genco._portfolio.units],
                before.price[:, buses],
                operation.result.price[:, buses],
            )
            profit, mw, output, price, spot = (read_only(array.copy()) for array in own)
            results.append(
                DayResult(self._day, profit, mw, output, price, spot, grid_price, demand)
            )
        return results

    def _repeats(self, stored: Results) -> bool:
        """Whether the day just run has the offers and the output of the last one stored."""
        assert self._day_ahead is not None
        part, offers = opened(stored)[1][-1], self._day_ahead.offers
        rows, output = Rows(part, "offers"), Rows(part, "output")["mw"]
        last = (rows.hour >= len(part.hours) - HOURS_PER_DAY) & (rows.index("market", MARKETS) == 0)
        mw = self._spot.operation.mw.ravel()
        same_offers = np.array_equal(
            rows["price_to"][last], np.broadcast_to(offers.price_to, offers.mw.shape)[offers.mw > 0]
        )
        return same_offers and np.array_equal(output[-len(mw) :], mw)

    def _profit_of(self, party: str) -> float:
        number, hours = self._parties.index[party], self._hours_run % HOURS_PER_DAY
        today = self._settle().profit[:hours, number].sum() if hours else 0.0
        return float(self._past_profit[number] + today)

    def _output_of(self, units: slice) -> float:
        if not self._hours_run:
            return 0.0
        return float(self._spot.operation.mw[self._hours_run - 1, units].sum())

    def _mean_price(self, spot: bool) -> float:
        """The load-weighted price of the hour last run; the plain mean if there was no load."""
        if self._day_ahead is None or not self._hours_run:
            return np.nan
        result = self._spot.operation.result if spot else self._day_ahead.result
        price, load = result.price[self._hours_run - 1], result.demand[self._hours_run - 1].clip(0)
        weighted = share(price[self._layout.load_bus] @ load, load.sum())
        return float(weighted if load.any() else price.mean())
