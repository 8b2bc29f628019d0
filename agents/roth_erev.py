"""Reinforcement learning after Roth and Erev (1995), in the variant of the AMES test bed."""

import numpy as np
from pydantic import Field, PositiveFloat

from marketsim import DayResult, MarketView, Offers, Strategy

_LARGEST = 1e300
"""With much experimentation, propensities grow without end. They stop here."""


class RothErev(Strategy):
    """Learn a markup for each hour of the day from profits alone.

    With M markups and reward R, the chosen one's propensity q becomes (1 - r) q + (1 - e) R, and
    each other's (1 - r) q + e q / (M - 1). Choice is by softmax of q / temperature.

    The defaults suit any market: with no `temperature`, rewards are scaled by the largest seen,
    and with no `experimentation`, a markup that is not tried fades only slowly.
    """

    markups: list[float] = Field(default=[step / 10 for step in range(11)], min_length=2)
    recency: float = Field(default=0.08, gt=0, le=1)
    experimentation: float | None = Field(default=None, ge=0, lt=1)
    temperature: PositiveFloat | None = None
    initial_propensity: float | None = None

    def __init__(self) -> None:
        others = len(self.markups) - 1
        fading = min(0.9, 0.98 * self.recency * others)
        self._spread = fading if self.experimentation is None else self.experimentation
        steady = (1 - self._spread) / self.recency  # where a reward of 1 each day leads
        start = steady if self.initial_propensity is None else self.initial_propensity
        self._cooling = self.temperature or 0.02 * steady
        self._scale = np.zeros(24)
        self.propensity = np.full((24, len(self.markups)), start)

    def bid(self, view: MarketView) -> Offers:
        # Adding Gumbel noise and taking the largest is a softmax draw that cannot overflow.
        noise = self._cooling * view.rng.gumbel(size=self.propensity.shape)
        self._chosen = (self.propensity + noise).argmax(axis=1)
        return view.cost_offers.scale_prices(1 + np.array(self.markups)[self._chosen, None])

    def learn(self, view: MarketView, result: DayResult) -> None:
        reward, old = result.profit, self.propensity
        if self.temperature is None:
            self._scale = np.maximum(self._scale, np.abs(reward))
            reward = reward / np.where(self._scale > 0, self._scale, 1.0)
        chosen = np.arange(len(self.markups)) == self._chosen[:, None]
        others = self._spread * old / (len(self.markups) - 1)
        response = np.where(chosen, (1 - self._spread) * reward[:, None], others)
        self.propensity = np.clip((1 - self.recency) * old + response, -_LARGEST, _LARGEST)
