"""Splitting output between the market and contracts, by profit less risk.

C. Boonchuay, W. Ongsakul, J. Zhong and F. F. Wu (2010), "Optimal trading strategy for GenCo in
LMP-based and bilateral markets using self-organising hierarchical PSO".
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from pydantic import NonNegativeFloat, PositiveInt

from marketsim import Contract, DayResult, MarketView, Offers, Strategy
from marketsim.optimize import Optimizer, optimizer

from ._beliefs import Floats, Rival, Spread, believed_offers, estimated_spread, given_spread
from ._hedging import DAY, HedgingProblem
from ._surrogate import Surrogate, require_scikit_learn


class RiskHedger(Strategy):
    """Choose each hour's bid price, bid quantity and contract MW by mean profit less risk.

    Risk is the deviation of profit over draws of the rivals' prices. The day found is tried on
    fresh draws with its units committed, and gives way to bidding cost if that does better.
    `expected_profit` and `risk` hold the (24,) results of that trial.
    """

    optimizer: Optimizer = optimizer("spso_tvac", iterations=12)
    risk_weight: NonNegativeFloat = 1.0
    draws: PositiveInt = 20
    rivals: list[Rival] = []
    memory_days: PositiveInt = 14
    least_sd: NonNegativeFloat = 0.0
    surrogate: bool = False
    patterns: PositiveInt = 30_000

    def __init__(self) -> None:
        if self.surrogate:
            require_scikit_learn()
        self.expected_profit = self.risk = np.full(24, np.nan)
        self._seen: list[Offers] = []
        self._planned: Offers | None = None

    def choose_contracts(self, view: MarketView) -> Mapping[str, ArrayLike]:
        usual = {name: np.asarray(mw, float) for name, mw in super().choose_contracts(view).items()}
        optional = [contract for contract in view.contracts if contract.optional]
        self._planned, chosen = self._plan(view, optional, usual)
        return chosen

    def bid(self, view: MarketView) -> Offers:
        planned, self._planned = self._planned, None
        return planned or self._plan(view, [], {})[0] or view.cost_offers

    def learn(self, view: MarketView, result: DayResult) -> None:
        latest = believed_offers(view, self.rivals)
        if latest is not None and latest is not view.rival_costs:
            self._seen.append(latest)
            self._seen = self._seen[-self.memory_days :]

    def _spread(self, latest: Offers) -> Spread:
        if self.rivals:
            return given_spread(latest, self.rivals)
        return estimated_spread([*self._seen, latest][-self.memory_days :], self.least_sd)

    def _plan(
        self, view: MarketView, optional: Sequence[Contract], usual: Mapping[str, Floats]
    ) -> tuple[Offers | None, Mapping[str, Floats]]:
        latest = believed_offers(view, self.rivals)
        if latest is None or not view.units:
            return None, usual
        spread = self._spread(latest)
        draws, fresh = (spread.draw(view.rng, self.draws) for _ in range(2))
        problem = HedgingProblem(view, optional, spread, draws, self.risk_weight)
        model = Surrogate(problem, DAY, self.patterns, view.rng) if self.surrogate else problem
        trades = problem.search_day(self.optimizer, model.profit, view.rng), problem.at_cost(usual)
        rivals = spread.offers(fresh)
        profit = np.array([problem.outcome(x, DAY, rivals, commit=True).profit for x in trades])
        best = problem.fitness(profit).sum(axis=-1).round(6).argmax()
        self.expected_profit, self.risk = profit[best].mean(axis=0), profit[best].std(axis=0)
        return problem.offers(trades[best], DAY), trades[best].contracts
