"""Copies that are cleared in one batch."""

import numpy as np

from marketsim.core.arrays import Floats, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.scenario import Scenario
from marketsim.market.supply import join
from marketsim.policy.actions import Action
from marketsim.policy.observations import ROWS, YESTERDAY, Rows, write_today
from marketsim.rl.vector.base import Copies, Seeds
from marketsim.rl.vector.certain import CertainMarket
from marketsim.rl.vector.day import BatchedDay
from marketsim.rl.vector.surprises import Surprises
from marketsim.simulation.strategy.hours import WHOLE_DAY
from marketsim.simulation.strategy.view import MarketView


class BatchedCopies(Copies):
    """For a scenario in which `why_not_batched` finds nothing."""

    def __init__(self, scenario: Scenario, count: int, agents: list[str], action: Action) -> None:
        super().__init__(scenario, count, agents, action)
        self._market = CertainMarket(scenario, agents)

    def begin(self, seeds: Seeds) -> Rows:
        self._surprises, self._number = Surprises(self.scenario, seeds), 0
        self._rows = self._new_rows()
        self._rows[:, :, YESTERDAY] = 0.0
        return self.observe()

    def play_day(self, actions: Floats) -> Floats:
        views, offers = self._day.views, []
        for number, (view, cost) in enumerate(zip(views, self._costs, strict=True)):
            own = self.action.offers(view, cost, actions[:, number], self.scales[number])
            known = view.counterfactual
            offers.append(known.admitted(own, known.position, WHOLE_DAY))
        result, profit = BatchedDay(self._market, self._day, self._luck).run(join(offers))

        self._number, self._rows = self._number + 1, self._new_rows()
        earned, parties = np.empty((self.count, len(views), HOURS_PER_DAY)), self._market.parties
        for number, view in enumerate(views):
            known = view.counterfactual
            sites, (price, award, gain) = known.seller.span.sites, range(ROWS)[YESTERDAY]
            rows, buses = self._rows[:, number], known.design.index.site_bus[sites]
            rows[:, price] = total(result.price[..., buses]) / max(len(buses), 1)
            rows[:, award] = total(result.site_mw[..., sites]) - total(known.position.loads)
            rows[:, gain] = earned[:, number] = profit[..., parties.number[view.genco]]
        return earned

    def observe(self) -> Rows:
        """The scenario has no inputs past its last day, so that day's stand in for the next's."""
        if self._number < self.scenario.days:
            self._day, self._luck = self._market.open(self._number), self._surprises.next_day()
            self._costs = [self._cost_offers(view) for view in self._day.views]
        for number, (view, cost) in enumerate(zip(self._day.views, self._costs, strict=True)):
            write_today(self._rows[:, number], view, cost)
        return self._rows

    def _new_rows(self) -> Rows:
        return np.empty((self.count, len(self.agents), ROWS, HOURS_PER_DAY), np.float32)

    def _cost_offers(self, view: MarketView) -> Offers:
        cost, known, up = view.cost_offers, view.counterfactual, self._luck.known_up
        if up is None:
            return cost
        return cost.with_mw(
            cost.mw * up[..., known.units.span.units][..., known.position.cost.unit]
        )
