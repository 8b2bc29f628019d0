"""GENCO A of Boonchuay et al. (2010), in the bundled scenario `pjm_hedging`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from marketsim import MarketView, Offers, view_of
from marketsim.agents._beliefs import Rival, believed_offers, given_spread
from marketsim.agents._hedging import HedgingProblem
from marketsim.agents.marginal_cost import MarginalCost
from marketsim.io import load_scenario

CONTRACT = "customer"
FIRST_HOUR = np.array([0])
BASE_LOAD_MW = 900.0
CHECK_DRAWS = 2000


class _Unsigned(MarginalCost):
    """Leaves the contract open, so that its view is the one before any decision."""

    def choose_contracts(self, view: MarketView) -> Mapping[str, ArrayLike]:
        return {}


class HedgingCase:
    """The scenario at one contract price and one load, or 24."""

    def __init__(self, contract_price: float = 10.0, load_mw: ArrayLike = BASE_LOAD_MW) -> None:
        settings: dict[str, Any] = {
            f"contracts.{CONTRACT}.price": contract_price,
            "load_factor": (np.asarray(load_mw) / BASE_LOAD_MW).tolist(),
            "gencos.A.strategy": _Unsigned,
        }
        self.contract_price = contract_price
        self.view = view_of("pjm_hedging", "A", overrides=settings)
        given = load_scenario("pjm_hedging").gencos[0].strategy.parameters["rivals"]
        self.rivals = [Rival(**rival) for rival in given]
        self.spread = given_spread(believed_offers(self.view, self.rivals), self.rivals)

    def problem(self, draws: int, rng: np.random.Generator) -> HedgingProblem:
        sample = self.spread.draw(rng, draws)
        return HedgingProblem(self.view, self.view.contracts, self.spread, sample, risk_weight=1.0)

    def check(self, offers: Offers, contract_mw: ArrayLike, hours: ArrayLike) -> pd.DataFrame:
        """A row for each hour: the paper's equations 5 to 8, on draws that no search has seen.

        They share the cost of output between the market and the contract by their MW.
        """
        rivals = self.spread.offers(self.spread.draw(np.random.default_rng(2010), CHECK_DRAWS))
        found = self.view.what_if(offers, rivals, hours=hours, contracts={CONTRACT: contract_mw})
        price, output = found.price[..., 0], found.delivery_mw[..., 0]
        sold = output - found.mw
        unit_cost = (price * found.mw + self.contract_price * sold - found.profit) / output
        spot, contract = (price - unit_cost) * found.mw, (self.contract_price - unit_cost) * sold
        columns = {
            "spot_mw": found.mw,
            "contract_mw": sold,
            "output_mw": output,
            "price": price,
            "spot_profit": spot,
            "contract_profit": contract,
        }
        table = pd.DataFrame({name: values.mean(axis=0) for name, values in columns.items()})
        table["risk"] = spot.std(axis=0)
        table["fitness"] = table.spot_profit + table.contract_profit - table.risk
        return table

    def check_point(self, problem: HedgingProblem, point: NDArray[np.float64]) -> dict[str, float]:
        """A search's result for the first hour, with what it earns on fresh draws."""
        trade = problem.trade(point[None], FIRST_HOUR)
        offers = problem.offers(trade, FIRST_HOUR)
        row = self.check(offers, trade.contracts[CONTRACT], FIRST_HOUR).iloc[0]
        # The paper's bid includes whatever the contract leaves of the unit's minimum.
        held = max(self.view.units[0].min_mw - row.contract_mw, 0.0)
        bid = {"bid_price": float(trade.price[0]), "bid_mw": float(trade.mw[0] + held)}
        return bid | {str(name): float(value) for name, value in row.items()}
