"""The independent system operator: it clears both markets, runs the system and keeps the books."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import mesa
import numpy as np

from marketsim.core.arrays import Floats, read_only, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.last_call import LastCall
from marketsim.core.names import ISO
from marketsim.core.scenario import Scenario
from marketsim.market.blocks.bids import join_blocks
from marketsim.market.commitment.terms import CommitmentMarket
from marketsim.market.demand import Demand, DemandCurve, RealDemand, gather_demand
from marketsim.market.joined import JoinedSubmissions
from marketsim.market.records import DayAhead, MarketInputs
from marketsim.market.side_offers import (
    with_past_side_offers,
    with_side_offers,
    without_side_offers,
)
from marketsim.market.submission import (
    Submission,
    with_contract_loads,
)
from marketsim.market.supply import Supply
from marketsim.resources.base import Holding, Operation
from marketsim.resources.forecast.forecast import PAST_DAYS, Forecast
from marketsim.resources.forecast.prospect import Foreseeable
from marketsim.resources.load import DemandAhead
from marketsim.simulation.agents.party import Party
from marketsim.simulation.books import Books
from marketsim.simulation.spot import SpotMarket
from marketsim.simulation.strategy.commitment import ExpectedCommitment
from marketsim.simulation.strategy.disclosure import Disclosure
from marketsim.simulation.strategy.view import DayResult


class Iso(Party):
    """Its profit is congestion rent, the surplus from losses, and curtailment charges."""

    def __init__(self, model: mesa.Model, scenario: Scenario, books: Books) -> None:
        super().__init__(model, ISO, books)
        self._design, self._index = books.design, books.design.index
        self._fuels = scenario.fuels
        self._demand_ahead = DemandAhead(scenario.consumers, self._index)
        self._joined = JoinedSubmissions(self._index)
        self._gather = LastCall(self._gather_demand)
        self._own = [
            (name, span.units, self._index.site_bus[span.sites])
            for name, span in self._index.spans[0].items()
        ]
        self._homes = self._index.whole(0).sites
        self._day_ahead: DayAhead | None = None
        self._past_prices: tuple[Floats, ...] = ()

    def announce(
        self,
        day: int,
        at_cost: Sequence[Submission],
        demand: Sequence[DemandCurve],
        plant: tuple[Sequence[Foreseeable], Sequence[Holding]],
    ) -> Disclosure:
        """Publish the day's demand, the MW that are firm, and what else the rules disclose."""
        index, market, past = self._index, self._index.market, self._day_ahead
        self._day, (self._demand, demand_mw) = day, self._gather(*demand)
        self._exchanges = index.areas.exchanges(day)
        unit_firm = self._joined.unit_firm(*[submission.units.firm_mw for submission in at_cost])
        inputs = self._inputs(at_cost, unit_firm)
        hours = index.horizon_h(day)
        known: dict[str, Any] = {"past_prices": self._past_prices}
        if market.disclosure != "prices":
            ahead = partial(self._demand_ahead.over, day, inputs.demand)
            forecast = Forecast(self._design, day, hours, plant[0], unit_firm, ahead)
            known = {"costs": self._costs(at_cost), "forecast": forecast, "holdings": plant[1]}
            if self._design.commits:
                known["commitment"] = ExpectedCommitment(self._design, inputs, known["costs"])
        else:
            inputs = without_side_offers(inputs)
        if market.disclosure == "offers" and past is not None:
            offers, only_units = past.offers, self._homes.stop == len(index.site_bus)
            known["past_offers"] = (
                offers if only_units else offers.select(offers.within(self._homes))
            )
            inputs = inputs._replace(willingness=past.inputs.willingness)
            inputs = with_past_side_offers(self._design, inputs, past.inputs)
        return Disclosure(
            day=day,
            design=self._design,
            inputs=inputs,
            demand_mw=demand_mw,
            fuels=self._fuels,
            horizon_h=hours,
            **known,
        )

    def clear_day_ahead(self, submissions: Sequence[Submission]) -> DayAhead:
        design, sites = self._design, len(self._index.site_bus)
        bid = self._joined.bid(submissions)
        inputs, offers = self._inputs(submissions, bid.firm_mw), bid.offers
        mitigated = np.zeros(inputs.firm.shape, bool)
        blocks, awards = join_blocks(x.blocks for x in submissions), None
        if design.screens:
            costs = self._costs(submissions)
            inputs, offers, mitigated = design.screen(inputs, offers, costs, blocks)
        offers = design.auction.accepted(inputs, offers)
        if len(blocks.unit):
            offers, result, awards = design.clear_with_blocks(inputs, offers, blocks)
        else:
            result = design.clear(inputs, offers)
        cover = np.zeros((HOURS_PER_DAY, sites))
        if self._index.contract_loads:
            cover[:, self._homes] = side_by_side([x.cover for x in submissions])
        self._day_ahead = DayAhead(
            day=self._day,
            inputs=inputs,
            offers=offers,
            mitigated=mitigated,
            result=result,
            unit_firm=bid.firm_mw,
            available_mw=bid.available_mw,
            cover=cover,
            signed=self._joined.signed(*[x.signed for x in submissions]),
            blocks=awards,
        )
        self._submissions = submissions
        return self._day_ahead

    def open_spot(self, plant: Operation, real_demand: Sequence[RealDemand]) -> None:
        assert self._day_ahead is not None
        index, submissions, demand = self._index, self._submissions, self._day_ahead.inputs.demand
        news = [real.news for real in real_demand if real.news is not None]
        if news:
            demand = gather_demand([real.curve for real in real_demand], index)
            demand = with_contract_loads(index, demand, submissions)
        bidders = {x.seller: x.bid_spot for x in submissions if x.bid_spot is not None}
        self._spot = SpotMarket(self._design, self._day_ahead, plant, demand, news, bidders)

    def run_spot(self, hour: int) -> None:
        self._spot.run_hour(hour)
        self._books.note_hour(self._spot, hour)

    def close_day(self) -> dict[str, DayResult]:
        """Return what each GENCO may know of the day."""
        index, books = self._index, self._books
        books.close_day()
        before, after = self._spot.day_ahead.result, self._spot.dispatch.result
        awards, grid_price = books.parties.awards(before), read_only(before.price)
        self._past_prices = (*self._past_prices[1 - PAST_DAYS :], grid_price)
        demand = read_only(after.demand[:, index.consumers].sum(axis=1))
        profit, output, results = books.settlement.profit, books.production.mw, {}
        for number, (name, units, buses) in enumerate(self._own):
            # Copies, since a view of an array would lead to its rivals' columns.
            earned, mw = profit[:, number].copy(), awards[:, number].copy()
            made = output[:, units].copy()
            price, spot = before.price.take(buses, axis=1), after.price.take(buses, axis=1)
            for array in (earned, mw, made, price, spot):
                array.setflags(write=False)
            results[name] = DayResult(self._day, earned, mw, made, price, spot, grid_price, demand)
        return results

    def carried(self) -> Any:
        return self._day_ahead, self._past_prices, self._books.past_profit

    def restore(self, carried: Any) -> None:
        self._day_ahead, self._past_prices, self._books.past_profit = carried

    def _inputs(self, submissions: Sequence[Submission], unit_firm: Floats) -> MarketInputs:
        index, firm = self._index, self._joined.site_firm(unit_firm)
        demand = with_contract_loads(index, self._demand, submissions)
        willingness = self._joined.willingness(*[x.willingness for x in submissions])
        inputs = MarketInputs(index.site_bus, firm, willingness, demand, self._exchanges)
        if self._design.commits:
            inputs = inputs._replace(commitment=self._commitment(submissions, demand))
        if not self._design.takes_side_offers:
            return inputs
        return with_side_offers(self._design, self._day, inputs, [x.side for x in submissions])

    def _commitment(self, submissions: Sequence[Submission], demand: Demand) -> CommitmentMarket:
        index, day, hours = self._index, self._day, self._index.horizon_h(self._day)
        reserve_mw = index.market.reserve_mw
        return CommitmentMarket(
            sellers=tuple(x.terms for x in submissions if x.terms is not None),
            demand=self._demand_ahead.over(day, demand, hours),
            exchanges=index.areas.exchanges(day, hours),
            reserve_mw=None if reserve_mw is None else reserve_mw.span(day, hours),
        )

    def _costs(self, submissions: Sequence[Submission]) -> Supply:
        return self._joined.costs(*[submission.costs for submission in submissions])

    def _gather_demand(self, *curves: DemandCurve) -> tuple[Demand, Floats]:
        """The market's demand, and the (24,) sum of the nominal MW."""
        nominal = sum([curve.nominal for curve in curves], np.zeros(HOURS_PER_DAY))
        return gather_demand(curves, self._index), nominal
