"""Oriola and Chowdhury's twelve units, on a day of known prices."""

from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

import marketsim
from marketsim import MarketView, Offers, Results, Series, Strategy
from marketsim.agents._price_outlook import CENTRE, STEP_WEIGHTS
from marketsim.agents.price_forecast import PriceForecast
from marketsim.core.arrays import Floats

SPLITS = {"5% for spot at +1 sd": (0.05, 1), "10% for spot at +2 sd": (0.10, 2)}
"""The share kept for the spot market, and the step of load at which it is sold."""

_DATA = files("marketsim.experiments") / "oriola"
_MARKET_MW = 50_000


class RestOfMarket(Strategy):
    """So large a seller that its price is the market's."""

    price: Series

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers.with_prices(self.price[:, None])


def market_day(price: Floats, strategy: object = "marginal_cost") -> dict[str, Any]:
    """A day that clears at (24,) prices, whatever the GENCO bids. With this seed no unit fails."""
    rest = {"name": "rest", "max_mw": _MARKET_MW}
    load = {"file": str(_DATA / "load.csv"), "column": "MW"}
    return {
        "seed": 0,
        "gencos": [
            {"name": "GENCO", "strategy": strategy, "units": str(_DATA / "fleet.csv")},
            {"name": "Rest", "strategy": RestOfMarket(price=price), "units": [rest]},
        ],
        "consumers": [{"name": "province", "demand_mw": load}],
    }


def hourly_profit(results: Results) -> Floats:
    return results.accounts.query("party == 'GENCO'").groupby("hour")["amount"].sum().to_numpy()


def hourly_award(results: Results) -> Floats:
    return results.awards.query("party == 'GENCO' and market == 'day_ahead'")["mw"].to_numpy()


def plan_for(view: MarketView, price: Floats, **parameters: float) -> Any:
    """The plan for a forecast. Given only one day of prices, the strategy expects it again."""
    return PriceForecast(prices=price, **parameters).plan(view)


def minimum_mw(view: MarketView) -> float:
    return sum(unit.min_mw for unit in view.units)


def estimated_benefit(view: MarketView, forecast: Floats) -> pd.DataFrame:
    """The hourly profit that the GENCO expects, in each of the paper's cases."""
    plan = plan_for(view, forecast, spot_share=0)
    price = plan.price[..., 0]
    cost_at_minimum = sum(
        unit.cost_fixed + unit.min_mw * (unit.cost_linear + unit.min_mw * unit.cost_quadratic)
        for unit in view.units
    )
    from_minimum = price * minimum_mw(view) - cost_at_minimum

    def with_spot(share: float, sds: int) -> Floats:
        """The step's whole output is made, but what was sold a day ahead gets the forecast."""
        step, ahead = CENTRE + sds, plan_for(view, forecast, spot_share=share).mw[CENTRE]
        forgone = (price[step] - price[CENTRE]) * ahead
        return np.asarray(from_minimum[CENTRE] + plan.profit[step] - forgone)

    cases = {
        "day-ahead": from_minimum[CENTRE] + plan.profit[CENTRE],
        "day-ahead, five load steps": STEP_WEIGHTS @ (from_minimum + plan.profit),
        "what is left for spot at +1 sd": with_spot(0.0, 1),
        **{name: with_spot(*split) for name, split in SPLITS.items()},
    }
    return pd.DataFrame({"hour": np.arange(1, 25), **cases})


def on_the_engine(forecast: Floats, actual: Floats) -> dict[str, Results]:
    """Bid on the forecast, and clear at the actual prices."""
    strategies = {"bidding cost": "marginal_cost", "price_forecast": PriceForecast(prices=forecast)}
    return {name: marketsim.run(market_day(actual, which)) for name, which in strategies.items()}
