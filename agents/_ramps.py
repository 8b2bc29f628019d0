"""Joining hourly choices into a day that a GENCO's units can follow."""

import numpy as np
from numpy.typing import NDArray

from marketsim import MarketView

from ._beliefs import Floats


def best_path(view: MarketView, value: Floats, mw: Floats) -> NDArray[np.int64]:
    """Pick one candidate for each hour, by dynamic programming.

    `value` is (candidates, hours) and `mw` is (candidates, hours, own buses). A MW beyond a bus's
    ramps costs the whole range of prices, so a path breaks them only where it has to.
    """
    at_bus = np.array([[unit.bus == bus for unit in view.units] for bus in view.buses], bool)
    ramps = np.array([[unit.ramp_up_mw, unit.ramp_down_mw] for unit in view.units])
    start = np.array([0.0 if unit.must_run else unit.min_mw for unit in view.units])
    size = np.array([unit.max_mw - min(unit.min_mw, 0.0) for unit in view.units])
    up, down = (at_bus @ np.clip(ramps, start[:, None], size[:, None])).T
    penalty = view.market.price_cap - view.market.price_floor

    def ramp_cost(change: Floats) -> Floats:
        # fmax skips the NaN of a bus whose last output is unknown.
        return np.asarray(penalty * np.fmax(np.maximum(change - up, -change - down), 0).sum(-1))

    last = _last_output(view)
    total = value[:, 0] - ramp_cost(mw[:, 0] - [last[units].sum() for units in at_bus])
    came_from = []
    for hour in range(1, value.shape[1]):
        reached = total - ramp_cost(mw[:, None, hour] - mw[None, :, hour - 1])
        came_from.append(reached.argmax(axis=1))
        total = value[:, hour] + reached.max(axis=1)
    path = [total.argmax()]
    for previous in reversed(came_from):
        path.append(previous[path[-1]])
    return np.array(path[::-1])


def _last_output(view: MarketView) -> Floats:
    """(units,) MW in the hour before this day, NaN where a unit is free to take any."""
    if view.yesterday is not None:
        return np.asarray(view.yesterday.output_mw[-1])
    off = [unit.initial_h is not None and unit.initial_h < 0 for unit in view.units]
    return np.where(off, 0.0, np.array([unit.initial_mw for unit in view.units], float))
