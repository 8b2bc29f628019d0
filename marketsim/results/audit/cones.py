"""The test behind every condition for an optimum: is a vector a sum of some directions?"""

import numpy as np

from marketsim.core.arrays import Floats

_STEPS_PER_UNKNOWN = 30
"""Ten times SciPy's default, which lines in parallel can use up."""


def distance_from_cone(directions: Floats, point: Floats) -> float:
    """Return how far `point` is from any sum of the rows of `directions`, none counted negative."""
    from scipy.optimize import nnls  # A quarter of a second that a run need not spend.

    if not len(directions):
        return float(np.linalg.norm(point))
    return float(nnls(directions.T, point, maxiter=_STEPS_PER_UNKNOWN * len(directions))[1])
