"""Copies as ordinary models, one after another."""

from dataclasses import replace

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.policy.observations import Rows, rows_of
from marketsim.rl.episode import Episode
from marketsim.rl.vector.base import Copies, Seeds


class SteppedCopies(Copies):
    def begin(self, seeds: Seeds) -> Rows:
        scenarios = (replace(self.scenario, seed=seed) for seed in seeds())
        self._episodes = [Episode(x, self.agents, keeps_tables=False) for x in scenarios]
        return self.observe()

    def play_day(self, actions: Floats) -> Floats:
        profits = []
        for episode, views, own in zip(self._episodes, self._views, actions, strict=True):
            offers = {
                name: self.action.offers(views[name], views[name].cost_offers, action, scale)
                for name, action, scale in zip(self.agents, own, self.scales, strict=True)
            }
            earned = episode.play_day(offers)
            profits.append([earned[name] for name in self.agents])
        return np.array(profits)

    def observe(self) -> Rows:
        self._views = [episode.views() for episode in self._episodes]
        return np.array([[rows_of(views[name]) for name in self.agents] for views in self._views])
