"""A stored run's mornings as its GENCOs met them, with no market cleared and no strategy run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from marketsim.analysis.record import StoredDay, StoredRun
from marketsim.analysis.response.side_offers import answering
from marketsim.analysis.stored_commitment import stored_commitment
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.terms import CommitmentPrices
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.submission import Bid
from marketsim.market.supply import Supply
from marketsim.results.storage.parts import Part
from marketsim.simulation.rerun import Rerun
from marketsim.simulation.strategy.commitment import COMMITMENT, as_bids
from marketsim.simulation.strategy.side_offers import REDISPATCH, RESERVE
from marketsim.simulation.strategy.view import MarketView


class ReplayedDay(NamedTuple):
    day: int
    views: list[MarketView]
    """By GENCO. Each knows its rivals' costs, and takes storage and side offers as they were."""
    inputs: MarketInputs
    """With `stored.offers`, these give the day-ahead result."""
    costs: Supply
    """The generating units' free capacity."""
    stored: StoredDay
    at_cost: MarketInputs
    """The inputs with every reserve, redispatch, start and no-load price at cost."""
    result: MarketResult | None = None
    """The ISO's own, where it committed the units. Both inputs then hold that commitment."""

    @property
    def unit_offers(self) -> Supply:
        """The generating units' part of the offers."""
        offers, index = self.stored.offers, self.views[0].counterfactual.design.index
        return offers.select(offers.within(index.whole(0).sites))


class Replay(Rerun):
    """The seed gives the outages, and the tables give what each day left to the next.

    `scenario` must have the contracts as they were signed.
    """

    def __init__(self, scenario: Scenario, parts: Sequence[Part]) -> None:
        super().__init__(scenario)
        self._stored = StoredRun(parts, self.index, self.parties)

    def mornings(self, days: Sequence[int]) -> Iterator[ReplayedDay]:
        """Give some days, in order. It can be called only once."""
        wanted = set(days)
        for day in range(max(days) + 1):
            self.hour, by_unit = day * HOURS_PER_DAY, partial(self._stored.by_unit, day)
            if day in wanted:
                yield self._morning(day)
            self._plant.replay(by_unit, opened=day in wanted)

    def _morning(self, day: int) -> ReplayedDay:
        disclosure, stored = self._sign_contracts(), self._stored.day(day)
        inputs, first = disclosure.inputs, self.index.whole(0).sites.stop
        if disclosure.holdings:
            by_unit = partial(self._stored.by_unit, day)
            firm = np.hstack([holding.firm_in(by_unit) for holding in disclosure.holdings])
            available = np.hstack([holding.available_mw for holding in disclosure.holdings])
            bids = Bid(firm, available, stored.offers.select(stored.offers.site >= first))
            disclosure = replace(disclosure, known_bids=bids)
            inputs = inputs._replace(firm=np.hstack([inputs.firm[:, :first], firm]))
        assert disclosure.costs is not None
        costs, real = disclosure.costs, self._stored.with_side_offers(day, inputs)
        disclosure = replace(disclosure, inputs=with_side_offers_of(real, disclosure.inputs))
        result = None
        if self.design.commits:
            held, result = stored_commitment(self.design, self._stored, day, real, stored.offers)
            real = real._replace(commitment=held)
            inputs = inputs._replace(commitment=held.asking(held.units.at_cost))
            disclosure = replace(disclosure, known_commitment=held)
        views = [answering(x, answers_in(real, x)) for x in self.gencos.map("look", disclosure)]
        return ReplayedDay(day, views, real, costs, stored, inputs, result)


def with_side_offers_of(source: MarketInputs, inputs: MarketInputs) -> MarketInputs:
    return inputs._replace(reserve=source.reserve, redispatch=source.redispatch)


def answers_in(inputs: MarketInputs, view: MarketView) -> dict[str, object]:
    """A GENCO's side offers among the inputs, as its hooks would give them."""
    known, answers = view.counterfactual, {}
    if inputs.reserve is not None:
        own = inputs.reserve.offers.select(known.units.span.units)
        answers[RESERVE] = view.reserve_offers.with_mw(own.mw).with_prices(own.price)
    if inputs.redispatch is not None and known.design.congestion.takes_bids:
        curves = inputs.redispatch.supply
        answers[REDISPATCH] = known.design.index.to_offers(curves.select(known.seller.owns(curves)))
    if not isinstance(held := inputs.commitment, HeldCommitment):
        return dict(answers)
    prices = CommitmentPrices._make(x[:, known.units.span.units] for x in held.units.prices)
    return {**answers, COMMITMENT: as_bids(prices)}
