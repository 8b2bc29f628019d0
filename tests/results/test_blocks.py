"""How blocks become rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketsim.core.scenario import Scenario
from marketsim.results import Recorder, RowBlock

AB = np.array(["a", "b"])


def recorded(*days):
    recorder = Recorder(Scenario(gencos=(), consumers=(), days=len(days)))
    for blocks in days:
        recorder.add_days(blocks, clearings=0, fallbacks=0)
    return recorder.results()


def awards(hours, market, parties, mw, keep=None):
    labels = {"market": market, "party": parties}
    return RowBlock("awards", np.array(hours), labels, {"mw": np.asarray(mw, float)}, keep)


def test_rows_are_ordered_by_hour_then_block_then_column():
    ahead = awards([0, 1], "day_ahead", AB, [[1, 2], [3, 4]])
    spot = [awards([1], "spot", "c", [[6]]), awards([0], "spot", "c", [[5]])]
    assert recorded([ahead, *spot]).awards.to_numpy().tolist() == [
        [0, "day_ahead", "a", 1],
        [0, "day_ahead", "b", 2],
        [0, "spot", "c", 5],
        [1, "day_ahead", "a", 3],
        [1, "day_ahead", "b", 4],
        [1, "spot", "c", 6],
    ]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_any_blocks_give_the_rows_that_a_plain_loop_does(seed):
    rng = np.random.default_rng(seed)
    labels = [AB, AB[::-1], np.array(["c", "a", "d"]), np.array([], str)]
    days, expected = [], []
    for day in range(3):
        # Half of the days repeat the previous one's layout, with other numbers.
        if day == 0 or rng.random() < 0.5:
            layout = [(rng.permutation(24)[: rng.integers(4)], rng.integers(4)) for _ in range(3)]
        days.append([])
        for hours, choice in layout:
            hours, parties = hours + 24 * day, labels[choice]
            mw = rng.random((len(hours), len(parties)))
            keep = mw > 0.3 if choice else None
            days[-1].append(awards(hours, "spot", parties, mw, keep))
            expected += [
                [hours[row], "spot", parties[column], mw[row, column]]
                for row, column in np.ndindex(mw.shape)
                if keep is None or keep[row, column]
            ]
    assert recorded(*days).awards.to_numpy().tolist() == sorted(expected, key=lambda row: row[0])


def test_a_table_without_values_takes_its_width_from_its_labels():
    out = np.array([[False, True], [False, False]])
    block = RowBlock("outages", np.arange(2), {"genco": "G", "unit": AB}, {}, out)
    assert recorded([block]).outages.to_numpy().tolist() == [[0, "G", "b"]]


def test_negative_zero_is_stored_as_zero():
    assert not np.signbit(recorded([awards([0], "spot", AB, [[-0.0, 1]])]).awards.mw).any()


def test_values_may_be_reused_once_added():
    recorder, mw = Recorder(Scenario(gencos=(), consumers=())), np.ones((1, 2))
    recorder.add_days([awards([0], "spot", AB, mw)], 0, 0)
    mw[:] = 7
    assert recorder.results().awards.mw.tolist() == [1, 1]


def test_labels_are_plain_text_even_in_an_empty_table():
    results = recorded([awards([0], "spot", AB, [[1, 2]], keep=np.array([[True, False]]))])
    text = pd.Series(["a"]).dtype
    assert results.awards.party.dtype == text
    assert results.awards.groupby("party").mw.sum().to_dict() == {"a": 1}
    assert results.output.dtypes.to_dict() == {
        "hour": np.int64,
        "genco": text,
        "unit": text,
        "on": bool,
        "mw": float,
        "co2_t": float,
    }


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (awards([0, 1], "spot", AB, [[1, 2]]), "shapes"),
        (awards([0], "spot", AB, [[1, 2, 3]]), "shapes"),
        (RowBlock("awards", np.arange(1), {"market": "spot"}, {"mw": np.ones((1, 1))}), "needs"),
    ],
)
def test_a_block_that_does_not_fit_is_refused(block, message):
    with pytest.raises(ValueError, match=message):
        recorded([block])
