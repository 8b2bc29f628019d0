"""What a learner is shown: seven runs of 24 hours, as many for any GENCO.

Today's forecast demand, MW free to offer, their mean cost, and MW under contract; then yesterday's
mean price at its buses, award and profit, which are 0 on the first day.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from marketsim.core.arrays import share, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.policy.scale import Scale
from marketsim.simulation.strategy.view import MarketView

Rows = NDArray[np.float32]
"""(..., ROWS, 24)"""

ROWS = 7
YESTERDAY = slice(4, ROWS)
_IS_MONEY = [2, 4, 6]


def rows_of(view: MarketView) -> Rows:
    rows, past = np.zeros((ROWS, HOURS_PER_DAY), np.float32), view.yesterday
    write_today(rows, view, view.cost_offers)
    if past is not None:
        rows[YESTERDAY] = past.price.sum(axis=-1) / max(len(view.buses), 1), past.mw, past.profit
    return rows


def write_today(rows: Rows, view: MarketView, cost: Offers) -> None:
    free = total(cost.mw)
    mean_cost = share(total(cost.mw * (cost.price_from + cost.price_to) / 2), free)
    today = view.demand_mw, free, mean_cost, sum(view.contract_mw.values())
    for row, values in enumerate(today):
        rows[..., row, :] = values


def raw(rows: Rows, scales: Sequence[Scale]) -> Rows:
    return rows


def scaled(rows: Rows, scales: Sequence[Scale]) -> Rows:
    """(..., agents, ROWS, 24) values near 1. Money passes through asinh, which tames spikes."""
    units = [(market, mw, price, mw, price, mw, price * mw) for price, mw, market in scales]
    rows = rows / np.array(units, np.float32)[..., None]
    rows[..., _IS_MONEY, :] = np.arcsinh(rows[..., _IS_MONEY, :])
    return rows


OBSERVATIONS: dict[str, Callable[[Rows, Sequence[Scale]], Rows]] = {
    "raw": raw,
    "scaled": scaled,
}


def by_hour(rows: Rows) -> Rows:
    """(..., 24, ROWS + 2): each hour's column, and its place on the clock."""
    angle = np.arange(HOURS_PER_DAY) * 2 * np.pi / HOURS_PER_DAY
    clock = np.broadcast_to([np.sin(angle), np.cos(angle)], (*rows.shape[:-2], 2, HOURS_PER_DAY))
    return np.concatenate([rows, clock], axis=-2, dtype=np.float32).swapaxes(-1, -2)
