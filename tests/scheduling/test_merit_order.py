import numpy as np
import pytest
from pytest import approx

from marketsim.scheduling import fill_in_merit_order


def test_tied_blocks_share_in_proportion_to_size():
    prices = [20, 10, 20]
    filled = fill_in_merit_order([100, 50, 300], prices, prices, [0, 0, 0], [250])
    assert filled == approx([200 * 100 / 400, 50, 200 * 300 / 400])


def test_overlapping_slopes_meet_at_one_price():
    # At 25, the first gives 15 x 5 MW and the second 5 x 10 MW.
    assert fill_in_merit_order([100, 100], [10, 20], [30, 30], [0, 0], [125]) == approx([75, 50])


def test_an_almost_flat_slope_is_filled_exactly():
    filled = fill_in_merit_order([100, 100], [30, 40], [30 + 1e-13, 40], [0, 0], [37])
    assert filled == approx([37, 0], abs=1e-12)


def test_groups_and_batches_broadcast_and_targets_are_clipped():
    targets = np.array([[[-5, 15, 7]], [[4, 99, 7]]])
    filled = fill_in_merit_order(np.full((3, 3), 10), [2, 5, 1], [2, 5, 1], [1, 0, 1], targets)
    assert filled.shape == (2, 3, 3)
    assert filled[:, 0].tolist() == [[5, 0, 10], [10, 4, 10]]


def test_a_group_without_a_target_is_refused():
    with pytest.raises(ValueError, match="broadcast"):
        fill_in_merit_order([1, 1], [1, 1], [1, 1], [0, 2], [1, 1])


def test_no_mw_is_taken_while_a_cheaper_one_is_left():
    rng = np.random.default_rng(0)
    shape = 20_000, 9
    mw = rng.choice([0, 0.1, 10, 33.3], shape)
    start = rng.integers(0, 6, shape) * 0.7
    rise = rng.choice([0, 0, 1e-9, 0.7, 2.3], shape)
    # Half of the targets end exactly where a segment does.
    ends = (mw * (start + rise <= 2.1)).sum(axis=1)
    target = np.where(rng.random(len(mw)) < 0.5, ends, mw.sum(axis=1) * rng.random(len(mw)))
    filled = fill_in_merit_order(mw, start, start + rise, np.zeros(9, int), target[:, None])
    assert filled.sum(axis=1) == approx(target, abs=1e-10)
    assert ((filled >= 0) & (filled <= mw)).all()
    price = start + rise * filled / np.maximum(mw, 1e-9)
    dearest_taken = np.where(filled > 1e-9, price, -np.inf).max(axis=1)
    cheapest_left = np.where(filled < mw - 1e-9, price, np.inf).min(axis=1)
    assert (dearest_taken <= cheapest_left + 1e-9).all()
