"""Hourly bid factors, chosen together with the commitment of the units.

A. K. Bikeri, C. M. Muriithi and P. K. Kihato (2018), "GENCO optimal bidding strategy and profit
based unit commitment using evolutionary particle swarm optimization illustrating the effect of
GENCO market power".
"""

import numpy as np
from pydantic import Field

from marketsim import MarketView, Offers, Strategy
from marketsim.optimize import Optimizer, optimizer

from ._beliefs import Rival, believed_offers
from ._factors import FactorProblem, ReferenceLine


class SwarmBidFactor(Strategy):
    """Steepen or flatten its marginal-cost curve by the 24 factors that earn the most.

    A scan finds each hour's best factor. The optimizer then searches within `reach` of those for
    the best day, with start costs, ramps and minimum times. `factors` holds the last ones bid.
    """

    optimizer: Optimizer = optimizer("epso", population=10, iterations=6)
    min_factor: float = Field(default=0.2, ge=0, le=1)
    max_factor: float = Field(default=6.0, ge=1)
    reach: float = Field(default=0.1, gt=0)
    line: ReferenceLine | None = None
    rivals: list[Rival] = []

    def __init__(self) -> None:
        self.factors = np.ones(24)

    def bid(self, view: MarketView) -> Offers:
        if not view.units:
            return view.cost_offers
        reference = view.cost_offers if self.line is None else self.line.offers(view)
        rivals = believed_offers(view, self.rivals)
        if rivals is None:
            return reference
        problem = FactorProblem(view, reference, rivals, self.min_factor, self.max_factor)
        self.factors = problem.best_for_day(self.optimizer, self.reach, view.rng)
        return problem.offers(self.factors)
