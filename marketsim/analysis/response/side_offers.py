"""The best reserve and redispatch offers to go with given energy offers, each hour by itself."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem, best_of, each_hour
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.simulation.strategy.side_offers import REDISPATCH, RESERVE, hooks_in
from marketsim.simulation.strategy.view import MarketView
from marketsim.simulation.strategy.what_if import Question

_LEVELS = np.geomspace(1e-3, 1, 13)
_SHARES = np.linspace(0, 0.9, 7)
_STEPS = np.linspace(-1, 1, 7)[:, None]
_NARROWINGS = 7


def answering(view: MarketView, answers: Mapping[str, object]) -> MarketView:
    """The view whose `what_if` takes the GENCO to make these side offers, by hook."""
    return replace(view, counterfactual=replace(view.counterfactual, answers=answers))


def best_side_offers(
    problem: BestResponseProblem, starts: list[Offers]
) -> tuple[dict[str, Offers], Floats]:
    """By hook, those that go best with any of some energy offers, and their (24,) profit."""
    searches = [_SideSearch(problem, offers) for offers in starts]
    profit = np.array([search.profit for search in searches])
    answers = {}
    for hook, first in searches[0].answers.items():
        each = [
            (x.answers[hook].mw, x.answers[hook].price_from, x.answers[hook].price_to)
            for x in searches
        ]
        mw, *prices = np.moveaxis(
            best_of(np.moveaxis(np.array(each), 1, -1), profit, problem.noise), -1, 0
        )
        answers[hook] = first.with_mw(mw).with_prices(*prices)
    return answers, profit.max(axis=0)


class _SideSearch:
    """A setting is (..., 24, sites, 2): what it adds to its prices, and the share it offers."""

    profit: Floats

    def __init__(self, problem: BestResponseProblem, offers: Offers) -> None:
        self._problem, self._offers, view, market = problem, offers, problem.view, problem.market
        self.answers: dict[str, Offers] = {}
        for hook in hooks_in(problem.counterfactual.design):
            if hook == RESERVE:
                self._search(hook, view.reserve_offers, market.shortage_price * _LEVELS)
            elif hook == REDISPATCH:
                span = (market.price_cap - market.price_floor) * _LEVELS
                self._search(hook, view.cost_offers, np.concatenate([span, -span]))

    def _search(self, hook: str, at_cost: Offers, added: Floats) -> None:
        """Scan all sites together and then each alone, and narrow down on the best price."""
        problem, sites = self._problem, self._problem.sites
        site = np.array([problem.view.buses.index(bus) for bus in at_cost.bus], np.int64)

        def offers_at(setting: Floats) -> Offers:
            shifted = at_cost.shift_prices(setting[..., site, 0])
            return shifted.with_mw(at_cost.mw * setting[..., site, 1])

        profit = self._valuing(hook, offers_at)
        setting = np.tile([0.0, 1.0], (HOURS_PER_DAY, sites, 1))
        lowest = 0.0 if hook == RESERVE else -np.inf

        def improved(group: slice, lever: int, values: Floats) -> Floats:
            tried = np.repeat(setting[None], len(values) + 1, axis=0)
            tried[1:, :, group, lever] = values[..., None]
            return best_of(tried, profit(tried), problem.noise)

        for group in [slice(None), *(slice(n, n + 1) for n in range(sites) if sites > 1)]:
            setting = improved(group, 0, added[:, None])
            reach = np.abs(setting[:, group, 0]).max(axis=1) + np.abs(added).min()
            for _ in range(_NARROWINGS):
                centre = setting[:, group, 0].mean(axis=1)
                setting, reach = (
                    improved(group, 0, (centre + reach * _STEPS).clip(lowest)),
                    reach / 3,
                )
            if hook == RESERVE:
                setting = improved(group, 1, _SHARES[:, None])
        self.answers[hook], self.profit = offers_at(setting), profit(setting[None])[0]

    def _valuing(
        self, hook: str, offers_at: Callable[[Floats], Offers]
    ) -> Callable[[Floats], Floats]:
        problem, others = self._problem, dict[str, object](self.answers)
        if problem.storage is not None and problem.view.storage:
            others["bid_storage"] = problem.storage
        question = Question(self._offers, problem.rivals, hours=each_hour(problem.view))

        def profit(settings: Floats) -> Floats:
            asked = question._replace(others=others | {hook: offers_at(settings)})
            earned = problem.counterfactual.answer(asked).profit
            return np.broadcast_to(earned, settings.shape[:2])

        return profit
