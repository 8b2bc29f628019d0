"""The two GENCOs of section 2 of Bikeri et al. (2018), in the bundled scenario `duopoly`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from marketsim import equilibrium, view_of
from marketsim.agents._factors import FactorProblem
from marketsim.study.replication import Comparison

from ._factor_case import FACTOR_RANGE, NOMINAL

TABLE_2 = {0.8: (30.15, 161.01, 311.11), 1.0: (30.78, 144.44, 417.28), 1.2: (31.29, 130.97, 480.27)}
BEST_FACTORS = {"G1": 1.9, "G2": 0.6}
_LOW_BID = "The printed factor earns less than bidding cost, as the rows below show."


class Duopoly:
    def __init__(self) -> None:
        self._views = {name: view_of("duopoly", name) for name in BEST_FACTORS}

    def problem(self, name: str) -> FactorProblem:
        view = self._views[name]
        return FactorProblem(view, view.cost_offers, view.rival_costs, *FACTOR_RANGE)

    def hour(self, name: str, factor: float) -> tuple[float, ...]:
        """The price, and one GENCO's MW and profit."""
        found = self.problem(name).outcome(factor * NOMINAL, commit=False)
        return found.price[0, 0], found.mw[0], found.profit[0]

    def profit_by_factor(self) -> pd.DataFrame:
        factors = np.linspace(0.2, 4.0, 39)
        profits = {name: [self.hour(name, x)[2] for x in factors] for name in BEST_FACTORS}
        return pd.DataFrame({"factor": factors} | profits)

    def comparisons(self) -> Iterator[Comparison]:
        quantities = "price, $/MWh", "G1's MW", "G1's profit, $"
        for factor, printed in TABLE_2.items():
            for row in zip(quantities, printed, self.hour("G1", factor), strict=True):
                yield Comparison(f"Table 2, G1's factor at {factor}", *row)
        group = "Duopoly, each alone"
        for name, paper in BEST_FACTORS.items():
            best = self.problem(name).best_by_hour()[0]
            reason = _LOW_BID if name == "G2" else ""
            yield Comparison(group, f"{name}'s best factor", paper, best, reason)
            yield Comparison(group, f"{name}'s best profit, $", None, self.hour(name, best)[2])
        for factor in (BEST_FACTORS["G2"], 1.0):
            profit = self.hour("G2", factor)[2]
            yield Comparison(group, f"G2's profit at {factor}, $", None, profit)
        yield from _equilibrium()


def _equilibrium() -> Iterator[Comparison]:
    found, group = equilibrium("duopoly", "bid_factor"), "Duopoly, both at once"
    for name, factor in found.actions.groupby("genco").factor.mean().items():
        yield Comparison(group, f"{name}'s factor", None, factor)
    yield Comparison(group, "price, $/MWh", None, found.results.prices.price.mean())
