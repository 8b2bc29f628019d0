"""The best reserve and redispatch offers to go with given energy offers, each hour by itself."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.effort import Effort, for_extremes, site_groups
from marketsim.analysis.response.problem import BestResponseProblem, best_of, each_hour
from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.simulation.strategy.outcome import Question
from marketsim.simulation.strategy.side_offers import RESERVE, hooks_in
from marketsim.simulation.strategy.view import MarketView

_PRICE, _SHARE = 0, 1
_STEPS = np.array([-2, -1, 1, 2])[:, None] / 3


class _Scan(NamedTuple):
    """What is tried for each group of sites."""

    levels: Floats
    """Added to its prices, as shares of the largest amount."""
    narrowings: int
    shares: Floats
    """Of its reserve."""


_FINE = _Scan(np.geomspace(1e-3, 1, 13), 7, np.linspace(0, 0.9, 7))
_COARSE = _Scan(np.geomspace(1e-3, 1, 7), 4, np.array([0.0, 0.5]))
_FINE_TRIES = 60
"""About how many settings the fine scan tries for a group."""


def answering(view: MarketView, answers: Mapping[str, object]) -> MarketView:
    """The view whose `what_if` takes the GENCO to make these side offers, by hook."""
    return replace(view, counterfactual=replace(view.counterfactual, answers=answers))


def best_side_offers(
    problem: BestResponseProblem, starts: list[Offers], effort: Effort
) -> tuple[dict[str, Offers], Floats]:
    """By hook, those that go best with any of some energy offers, and their (24,) profit."""
    hooks, answers = hooks_in(problem.counterfactual.design), dict[str, Offers]()
    for hook in hooks:
        search = _SideSearch(problem, hook, answers, effort.part(1 / len(hooks)))
        starts = [search.run(starts), *starts[1:]]
        answers[hook] = search.answer
    return answers, search.profit


class _SideSearch:
    """A setting is (..., 24, sites, 2): what it adds to its prices, and the share it offers."""

    profit: Floats

    def __init__(
        self, problem: BestResponseProblem, hook: str, others: Mapping[str, Offers], effort: Effort
    ) -> None:
        view, market = problem.view, problem.market
        self._problem, self._hook, self._others = problem, hook, dict[str, object](others)
        if problem.storage is not None and view.storage:
            self._others["bid_storage"] = problem.storage
        self._at_cost = view.reserve_offers if hook == RESERVE else view.cost_offers
        self._site = np.array([view.buses.index(bus) for bus in self._at_cost.bus], np.int64)
        self._setting = np.tile([0.0, 1.0], (HOURS_PER_DAY, problem.sites, 1))

        # Each group that asks a reserve price of its own makes a clearing slower.
        def tries(groups: int) -> float:
            return effort.tries(problem, min(2 * groups, len(view.units)) * (hook == RESERVE))

        count = problem.sites + 1
        while count > 1 and tries(count) < count * _FINE_TRIES:
            count -= 1
        self._groups = site_groups(problem, count)
        self._smaller = for_extremes(problem, self._groups, tries(count))
        self._scan = _FINE if tries(count) >= _FINE_TRIES else _COARSE
        self._added = market.shortage_price * self._scan.levels
        if hook != RESERVE:
            span = (market.price_cap - market.price_floor) * self._scan.levels
            self._added = np.concatenate([span, -span])

    @property
    def answer(self) -> Offers:
        return self._offers_at(self._setting)

    def run(self, starts: list[Offers]) -> Offers:
        """Scan all sites together and then each group. Return the energy offers that it kept."""
        energy = self._best_start(starts)
        self._narrow(energy, self._groups[0])
        for group in self._groups[1:]:
            self._try(energy, group, _PRICE, self._added[:, None])
            self._narrow(energy, group)
        extremes = np.unique([0.0, self._added.max(), min(self._added.min(), 0.0)])
        for group in self._smaller:
            self._try(energy, group, _PRICE, extremes[:, None])
        return energy

    def _best_start(self, starts: list[Offers]) -> Offers:
        """Each hour keeps the one that does best in a scan of all sites together."""
        at_cost, settings, profits = self._setting, [], []
        for energy in starts:
            self._setting, self.profit = at_cost, self._earned(energy, at_cost[None])[0]
            self._try(energy, self._groups[0], _PRICE, self._added[:, None])
            settings.append(self._setting)
            profits.append(self.profit)
        earned, hours = np.array(profits), np.arange(HOURS_PER_DAY)
        kept = best_of(np.indices(earned.shape)[0], earned, self._problem.noise).astype(np.int64)
        self._setting, self.profit = np.array(settings)[kept, hours], earned[kept, hours]
        return Offers.join(
            *(starts[n].with_mw(starts[n].mw * (kept == n)[:, None]) for n in np.unique(kept))
        )

    def _narrow(self, energy: Offers, group: Bools) -> None:
        """Close in on the best price, which lies before the scan's next level."""
        levels, lowest = self._scan.levels, 0.0 if self._hook == RESERVE else -np.inf
        reach = np.abs(self._setting[:, group, _PRICE]).max(axis=1) * (levels[1] / levels[0] - 1)
        reach = reach + self._added[0]
        for _ in range(self._scan.narrowings):
            centre = self._setting[:, group, _PRICE].mean(axis=1)
            self._try(energy, group, _PRICE, (centre + reach * _STEPS).clip(lowest))
            reach = reach / 3
        if self._hook == RESERVE:
            self._try(energy, group, _SHARE, self._scan.shares[:, None])

    def _try(self, energy: Offers, group: Bools, lever: int, values: Floats) -> None:
        """Keep each hour's best of the present setting and (values, 24 or 1) others."""
        tried = np.repeat(self._setting[None], len(values) + 1, axis=0)
        tried[1:, ..., lever] = np.where(group, values[..., None], self._setting[..., lever])
        earned = np.vstack([self.profit, self._earned(energy, tried[1:])])
        self._setting, self.profit = (
            best_of(x, earned, self._problem.noise) for x in (tried, earned)
        )

    def _offers_at(self, setting: Floats) -> Offers:
        shifted = self._at_cost.shift_prices(setting[..., self._site, _PRICE])
        return shifted.with_mw(self._at_cost.mw * setting[..., self._site, _SHARE])

    def _earned(self, energy: Offers, settings: Floats) -> Floats:
        problem, others = self._problem, self._others | {self._hook: self._offers_at(settings)}
        question = Question(energy, problem.rivals, hours=each_hour(problem.view), others=others)
        return np.broadcast_to(problem.counterfactual.answer(question).profit, settings.shape[:2])
