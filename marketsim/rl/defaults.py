"""The action and the observation that an environment has unless it is given others."""

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from marketsim.core.arrays import share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.simulation.strategy.admission import numbers
from marketsim.simulation.strategy.view import MarketView

MARKUPS = Box(0.0, 1.0, (HOURS_PER_DAY,), np.float32)
OUTLOOK = Box(-np.inf, np.inf, (7 * HOURS_PER_DAY,), np.float32)


def offer_markups(view: MarketView, action: ArrayLike) -> Offers:
    """Offer cost times 1 + each hour's markup."""
    markups = numbers(action, f'the markups of GENCO "{view.genco}"', (HOURS_PER_DAY,))
    return view.cost_offers.scale_prices(1 + markups[:, None])


def outlook(view: MarketView) -> NDArray[np.float32]:
    """Seven runs of 24 hours, as many for any GENCO.

    Today's forecast demand, MW free to offer, their mean cost, and MW under contract; then
    yesterday's mean price at its buses, award and profit, which are 0 on the first day.
    """
    cost, past = view.cost_offers, view.yesterday
    rows = np.zeros((7, HOURS_PER_DAY))
    rows[0] = view.demand_mw
    rows[1] = cost.mw.sum(axis=-1)
    rows[2] = share((cost.mw * (cost.price_from + cost.price_to) / 2).sum(axis=-1), rows[1])
    rows[3] = sum(view.contract_mw.values())
    if past is not None:
        rows[4:] = past.price.sum(axis=-1) / max(len(view.buses), 1), past.mw, past.profit
    return rows.astype(np.float32).ravel()
