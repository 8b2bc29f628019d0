"""The willingness factor of Chen, Tsay and Gow (2009)."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from marketsim import InputError, MarketView, Offers, Strategy
from marketsim.optimize import Optimizer, maximize_each, optimizer

from ._beliefs import Rival, believed_offers

Factor = Annotated[float, Field(ge=0.01, le=1000)]


class Willingness(Strategy):
    """Offer at cost, and choose each hour's willingness against the curtailment that it expects.

    `rivals` is a belief in what they offer above their must-run minimums. Without it they are as
    disclosed. Under `disclosure: prices` it then has no ground to expect curtailment, and keeps the
    scenario's willingness.
    """

    min_willingness: Factor = 0.01
    max_willingness: Factor = 1000.0
    rivals: list[Rival] = []
    optimizer: Optimizer = optimizer("refined_immune", population=10, iterations=5)

    def __init__(self) -> None:
        least, most = self.min_willingness, self.max_willingness
        if most < least:
            raise InputError(f"min_willingness ({least}) is above max_willingness ({most}).")

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers

    def choose_willingness(self, view: MarketView) -> ArrayLike | None:
        if view.rival_costs is None and not self.rivals:
            return None
        rivals = believed_offers(view, self.rivals) if self.rivals else None

        def factor(logarithm: ArrayLike) -> np.ndarray:
            return np.clip(np.exp(logarithm), self.min_willingness, self.max_willingness)

        best, _ = maximize_each(
            self.optimizer,
            lambda x: view.what_if(view.cost_offers, rivals, willingness=factor(x)).profit,
            np.log(np.full(24, self.min_willingness)),
            np.log(np.full(24, self.max_willingness)),
            view.rng,
            # Where no choice matters it takes the ordinary willingness, 1, or the nearest allowed.
            first=np.log(factor(np.zeros((1, 24)))),
        )
        return factor(best)
