"""Policies written out by hand."""

import numpy as np

from marketsim import Policy
from marketsim.policy.file import Learner
from marketsim.policy.scale import Scale


def steady(level, withheld=0.0, gencos=("G1",)):
    """From -1 to 0.5, its level asks from its cheapest cost to 50."""
    layers = [(np.zeros((9, 2)), np.array([level, withheld], float))]
    return Policy(dict.fromkeys(gencos, Learner("prices", Scale(40.0, 100.0, 300.0), layers)))
