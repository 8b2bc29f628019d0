"""The rows that a site's MILP gains from priced imbalance and overnight values."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.scheduling.exact.milp import Milp
from marketsim.scheduling.exact.unit_model import UnitModel
from marketsim.scheduling.physics import LONG_H
from marketsim.scheduling.unit_tables import ramps_bind


def value_overnight(milp: Milp, model: UnitModel, values: Floats) -> None:
    """Credit a unit with its (2, L) `values`: one column for each way in which it can end."""
    n_hours, endings = len(model.hours), []
    for state in (False, True):
        for first in model.hours:
            hours = n_hours - first
            if not first and (not model.past_h or model.was_on == state):
                hours += model.past_h or LONG_H
            ending = milp.column(0, 1, -values[int(state), min(hours, values.shape[1]) - 1])
            endings.append((ending, 1.0))
            for hour in range(max(first - 1, 0), n_hours):
                on = state == (hour >= first)
                milp.row([(ending, 1), (model.on[hour], -1 if on else 1)], high=0 if on else 1)
    milp.row(endings, 1, 1)


def miss_only_at_limits(
    milp: Milp, models: list[UnitModel], target: Floats, misses: list[tuple[int, int]]
) -> None:
    """Allow a shortfall only with the running units at their most, and a surplus at their least.

    `misses` are each hour's shortfall and surplus columns. A unit whose ramps can bind is left
    free, so with such units this is a relaxation.
    """
    for hour, (short, over) in enumerate(misses):
        widest = abs(target[hour]) + sum(abs(x.low[hour]) + abs(x.high[hour]) for x in models)
        is_short, is_over = (milp.column(0, 1, integer=True) for _ in range(2))
        milp.row([(short, 1), (is_short, -widest)], high=0)
        milp.row([(over, 1), (is_over, -widest)], high=0)
        milp.row([(is_short, 1), (is_over, 1)], high=1)
        for model in models:
            if not ramps_bind(model.unit):
                low, high = model.low[hour], model.high[hour]
                mw, on, width = model.mw[hour], model.on[hour], high - low
                milp.row([(on, high), (mw, -1), (is_short, width)], high=width)
                milp.row([(mw, 1), (on, -low), (is_over, width)], high=width)


def rule_out(milp: Milp, models: list[UnitModel], values: Floats) -> None:
    """Forbid the commitment in a solution."""
    columns = [column for model in models for column in model.on]
    on = values[columns] > 0.5
    milp.row(zip(columns, np.where(on, -1.0, 1.0), strict=True), low=1.0 - on.sum())
