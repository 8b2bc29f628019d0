"""Q-learning with a memory of one price, as in Calvano et al. (2020)."""

import numpy as np
from pydantic import Field

from marketsim import DayResult, MarketView, Offers, Strategy


class QLearning(Strategy):
    """Learn markups, remembering the last price.

    Each hour of the day is a repeated game, whose state is that hour's price of yesterday. All
    hours fill in one table. It explores with probability exp(-day / exploration_days).
    A `learning_rate` of 0 leaves its table as it is, and with 0 days it never explores.
    """

    markups: list[float] = Field(default=[step / 10 for step in range(11)], min_length=1)
    states: int = Field(default=12, ge=1, le=10_000)
    learning_rate: float = Field(default=0.15, ge=0, le=1)
    discount: float = Field(default=0.9, ge=0, lt=1)
    exploration_days: float = Field(default=50.0, ge=0)

    def __init__(self) -> None:
        self.q = np.zeros((self.states, len(self.markups)))
        self._visits = np.zeros_like(self.q)
        self._state = np.zeros(24, int)
        self._edges = np.zeros(0)

    def bid(self, view: MarketView) -> Offers:
        chance = np.exp(-view.day / self.exploration_days) if self.exploration_days else 0.0
        explores = view.rng.random(24) < chance
        at_random = view.rng.integers(len(self.markups), size=24)
        self._chosen = np.where(explores, at_random, self.q[self._state].argmax(axis=1))
        return view.cost_offers.scale_prices(1 + np.array(self.markups)[self._chosen, None])

    def learn(self, view: MarketView, result: DayResult) -> None:
        price = result.price.sum(axis=1) / result.price.shape[1]
        if view.day == 0:
            # Everyone explores at first, so these prices show the range, with room on each side.
            room = max(np.ptp(price), 0.2 * np.abs(price).max()) / 4
            self._edges = np.linspace(price.min() - room, price.max() + room, self.states + 1)[1:-1]
        before, self._state = self._state, self._edges.searchsorted(price)
        if not self.learning_rate:
            return
        q, visits, discount, rate = self.q, self._visits, self.discount, self.learning_rate
        hours = np.array([before, self._chosen, self._state]).T.tolist()  # plain numbers are faster
        for (state, action, next_state), reward in zip(hours, result.profit.tolist(), strict=True):
            cell = state, action
            if not (seen := visits.item(cell)):  # as if it earned this forever: no scale is needed
                q[cell] = reward / (1 - discount)
            target, old = reward + discount * max(q[next_state].tolist()), q.item(cell)
            q[cell], visits[cell] = old + rate * (target - old), seen + 1
