"""The best value of one number, for every hour at once."""

from collections.abc import Callable

import numpy as np

from marketsim.analysis.response.problem import PROFIT_NOISE
from marketsim.core.arrays import Floats, share

_SCAN = np.linspace(0, 1, 65)[:, None]
_ZOOM = np.linspace(-1, 1, 17)[:, None]
_ZOOMS = 6


def climb(
    profit: Callable[[Floats], Floats], now: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Return the best (24,) values between the bounds, and what they gain over `now`.

    `profit` takes (candidates, 24) values. A scan finds the hill, and zooming finds its top. A
    smooth top is too flat to place by comparing profits, so a parabola is fitted there.
    """
    hours, step = np.arange(len(now)), (high - low) / (len(_SCAN) - 1)
    tried = np.vstack([now, low + _SCAN * (high - low)])
    earned = profit(tried)
    present, best = earned[0], tried[earned.argmax(axis=0), hours]
    smooth, curved = best, np.zeros(len(now), bool)
    for zoom in range(_ZOOMS):
        tried = np.vstack([best, (best + _ZOOM * step).clip(low, high)])
        earned = profit(tried)
        if zoom == 2:
            left, middle, right = earned[1], earned[0], earned[-1]
            curvature = left - 2 * middle + right
            inside = (best - step >= low) & (best + step <= high)
            # The edge of a plateau bends too, but a parabola would lead along it for no gain.
            peak = np.maximum(left, right) < middle - PROFIT_NOISE / 1000
            curved = inside & peak & (curvature < -PROFIT_NOISE / 10)
            smooth = (best + step * share(left - right, 2 * curvature).clip(-1, 1)).clip(low, high)
        best, step = tried[earned.argmax(axis=0), hours], step * 2 / (len(_ZOOM) - 1)
    top = earned.max(axis=0)
    best = np.where(present >= top - PROFIT_NOISE, now, best)
    fits = curved & (profit(smooth[None])[0] >= top - PROFIT_NOISE)
    return np.where(fits, smooth, best), np.maximum(top - present, 0.0)
