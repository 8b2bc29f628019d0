"""What it must cost to hold a unit on, or off, in an hour, beyond the relaxation's bound.

At the relaxation's prices each unit is a price taker, whose best schedule a dynamic program finds.
No schedule of the system beats the bound by less than that unit forgoes (Lagrangian relaxation).
The program drops the ramps, which only understates what is forgone.
"""

import numpy as np

from marketsim.core.arrays import Bools, Floats, share
from marketsim.scheduling.system.highs import Optimum
from marketsim.scheduling.system.model import Model
from marketsim.scheduling.system.program import ONE, ZERO, values_of


def penalties(model: Model, root: Optimum) -> Floats:
    """(2, H, U) the least rise in cost with each unit off, and on. 0 says nothing."""
    made, program = model.generation, model.program
    columns, x, dual = program.columns, root.x, np.zeros(len(program.row_low))
    rows = model.shared_rows[model.shared_rows < len(root.dual)]
    dual[rows] = root.dual[rows]
    cost = columns["cost"] - program.matrix().T @ dual

    on, above, reserve = (values_of(cost, z) for z in (made.on, made.above, model.reserve))
    width, slope = (values_of(columns[name], made.above) for name in ("high", "curvature"))
    best = np.where(slope > 0, share(-above, slope).clip(0, width), width * (above < 0))
    running = on + (best * (above + slope * best / 2)).sum(-1)
    running += reserve.clip(max=0) * values_of(columns["high"], model.reserve)

    paid = cost * x[: len(cost)]
    squares = share(slope * values_of(x, made.above) ** 2 / 2, values_of(x, made.on)[..., None])
    relaxed = (values_of(paid, made.above) + squares).sum(-1)
    relaxed += sum(values_of(paid, z) for z in (*made.switches, model.reserve))

    found = np.zeros((2, *on.shape))
    chooses = np.asarray((made.on > ONE).any(axis=0))
    found[..., chooses] = (_least_costs(model, running, chooses) - relaxed[:, chooses].sum(0)).clip(
        0
    )
    return found


def _least_costs(model: Model, running: Floats, chosen: Bools) -> Floats:
    """(2, H, chosen units) the cost of the best schedule that is off, and on, in each hour."""
    made, columns = model.generation, model.program.columns
    units, (on, *switches) = made.units, (z[:, chosen] for z in made.switches)
    start, stop, cold = (np.pad(values_of(columns["cost"], z), ((0, 1), (0, 0))) for z in switches)
    hours, was_on = len(on), units.state.on[chosen]
    begin, end = np.ogrid[: hours + 1, : hours + 1, :1][:2]
    length, at_an_end = end - begin, (begin == 0) | (end == hours)

    def over(hourly: np.ndarray) -> Floats:
        """(begin, end, units) sums."""
        total = np.pad(hourly.cumsum(axis=0), ((1, 0), (0, 0)))
        return np.asarray(total[None] - total[:, None])

    unable = ~units.can_run[:, chosen]
    lasts = at_an_end | (length >= units.min_up_h[chosen]) | np.pad(unable, ((0, 1), (0, 0)))
    runs = (length > 0) & lasts & (over(on == ZERO) == 0)
    runs = np.where(runs, over(running[:, chosen]) + stop, np.inf)
    lasts = at_an_end | (length >= units.min_down_h[chosen]) | unable.any(axis=0)
    rests = (length > 0) & lasts & (over(values_of(columns["low"], on)) == 0)
    is_cold = (length > units.cold_start_h[chosen]) | ((begin == 0) & ~was_on)
    rests = np.where(rests, start + cold * is_cold, np.inf)

    # The least cost before, and from, each hour in which a rest (0) or a run (1) begins.
    spells = np.stack([rests, runs])
    before, onward = np.full((2, 2, *start.shape), np.inf)
    before[:, 0], onward[:, hours] = (stop[0], (start[0] + cold[0]) * ~was_on), 0.0
    for hour in range(1, hours):
        before[::-1, hour] = (before + spells[:, :, hour]).min(axis=1)
    for hour in range(hours - 1, 0, -1):
        onward[:, hour] = (spells[:, hour] + onward[::-1]).min(axis=1)
    through = before[:, :, None] + spells + onward[::-1, None]
    begun = np.minimum.accumulate(through, axis=1)
    return np.asarray(np.where(length > 0, begun, np.inf).min(axis=2)[:, :hours])
