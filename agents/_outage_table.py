"""The capacity outage probability table, and the reserve that it calls for."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MOST_LEVELS = 20_000


def outage_table(capacity_mw: Floats, outage_rate: Floats) -> tuple[Floats, Floats]:
    """Return each amount of capacity that can be out, rising from 0, and its probability.

    Units fail independently. Their sizes are rounded to a power of ten: 1 MW in a 3,000 MW fleet.
    """
    at_risk = (capacity_mw > 0) & (outage_rate > 0)
    total = capacity_mw[at_risk].sum() or 1.0
    step = 10 ** np.ceil(np.log10(total / _MOST_LEVELS))
    chance = np.ones(1)
    for mw, rate in zip(capacity_mw[at_risk], outage_rate[at_risk], strict=True):
        gap = np.zeros(round(mw / step))
        chance = np.append((1 - rate) * chance, gap) + np.append(gap, rate * chance)
    levels = np.union1d(0, np.flatnonzero(chance))
    return levels * step, chance[levels]


def reserve_mw(capacity_mw: Floats, outage_rate: Floats, risk: float, most_share: float) -> float:
    """The least reserve that outages exceed with probability at most `risk`.

    If that is over `most_share` of the capacity, it is the largest outage within that share. So a
    lone unit keeps none: it would fail together with its reserve.
    """
    out_mw, chance = outage_table(capacity_mw, outage_rate)
    exceeded = np.append(chance[:0:-1].cumsum()[::-1], 0.0)
    affordable = out_mw[out_mw <= most_share * capacity_mw.sum()]
    return float(min(out_mw[np.argmax(exceeded <= risk)], affordable[-1]))
