import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from marketsim import InputError, Offers


def test_constructors_broadcast_to_hours_and_segments():
    blocks = Offers.blocks("coal", [100, 50], np.arange(24)[:, None] + [0, 5])
    line = Offers.line(200, 20, np.full((7, 24), 0.1), bus="A")
    both = Offers.join(blocks, line)
    assert (blocks.shape, line.shape, both.shape) == ((24, 2), (7, 24, 1), (7, 24, 3))
    assert (both.unit.tolist(), both.bus.tolist()) == (["coal", "coal", ""], ["", "", "A"])
    assert both.price_to[0, 3].tolist() == [3, 8, 40]
    assert both.select(both.unit == "coal").shape == (7, 24, 2)


@settings(derandomize=True, deadline=None)
@given(st.floats(-100, 100))
def test_mw_at_a_price_adds_blocks_and_parts_of_slopes(price):
    offers = Offers.join(Offers.blocks("u", 40, 15), Offers.line(100, 10, 0.2))
    assert offers.mw_at(price) == approx([40 * (price >= 15) + np.clip((price - 10) / 0.2, 0, 100)])


@pytest.mark.parametrize(
    "method", ["scale_prices", "shift_prices", "scale_slopes", "with_prices", "with_mw"]
)
def test_a_value_for_each_hour_cannot_turn_into_segments(method):
    change = getattr(Offers.blocks("u", 10, 20), method)
    assert change([[1.0]] * 24).shape == (24, 1)
    with pytest.raises(InputError, match=r"values\[:, None\]"):
        change([1.0] * 24)
