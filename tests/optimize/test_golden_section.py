import numpy as np
from pytest import approx

from marketsim.optimize import optimizer


def search(objective, lower, upper, **parameters):
    method = optimizer("golden_section", **parameters)
    return method.maximize(objective, np.array(lower), np.array(upper), np.random.default_rng(0))


def test_one_sweep_solves_separate_peaks_and_reaches_bounds_exactly():
    found = search(lambda x: -abs(x - [0.3, 7, -7, 0]).sum(1), [0, 0, 0, 2], [1, 5, 5, 2], sweeps=1)
    assert found.x[0] == approx(0.3, abs=0.618**40)
    assert found.x[1:].tolist() == [5, 0, 2]


def test_further_sweeps_follow_a_slanted_ridge():
    def ridge(points):
        x, y = (points - [1, -2]).T
        return -(x**2 + x * y + y**2)

    found = search(ridge, [-9, -5], [5, 9], sweeps=30)
    assert found.x == approx([1, -2], abs=1e-6)
    assert (np.diff(found.history) >= 0).all()
