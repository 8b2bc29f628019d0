"""The ISO's record of one trading day."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.supply import Supply
from marketsim.market.trade import Board, Trade
from marketsim.scheduling import Conditions


class DayAhead(NamedTuple):
    """The day-ahead market, with all that went into it. Arrays are (24, n)."""

    board: Board
    offers: Supply  # after mitigation
    mitigated: Bools  # by site
    result: Trade
    unit_firm: Floats  # by unit
    cover: Floats  # by site
    signed: Floats  # by contract, in the order of their sellers
    conditions: Conditions  # as known in the morning


class Plan(NamedTuple):
    """What the GENCOs mean their (24, units) to do."""

    on: Bools
    mw: Floats


class Reality(NamedTuple):
    """What nobody knows in the morning."""

    out: Bools  # (24, units)
    demand_factor: Floats  # (24, loads)


@dataclass
class Operation:
    """What really happened. Each row starts as the day-ahead one, and is final after its hour."""

    result: Trade
    firm: Floats  # (24, sites)
    available_mw: Floats  # (24, units), like the rest
    out: Bools
    on: Bools
    mw: Floats
    start_cost: Floats
    offers: dict[int, Supply] = field(default_factory=dict)
    """For each hour in which the spot market had to clear."""

    @classmethod
    def expected(cls, day_ahead: DayAhead, reality: Reality) -> "Operation":
        result = Trade._make(np.array(array) for array in day_ahead.result)
        result.moved[:] = 0.0
        available = np.where(reality.out, 0.0, day_ahead.conditions.available_mw)
        mw, start_cost = np.zeros((2, HOURS_PER_DAY, available.shape[1]))
        firm = day_ahead.board.firm.copy()
        return cls(result, firm, available, reality.out, mw > 0, mw, start_cost)
