import numpy as np
import pytest

from marketsim.core.arrays import spread

TABLE = np.arange(6.0).reshape(2, 3)


@pytest.mark.parametrize(
    "array",
    [
        TABLE,
        TABLE[:1],
        TABLE[:, :1],
        TABLE[0],
        TABLE > 2,
        np.array(1.5),
        np.array(["ab"]),
        TABLE[::-1],
    ],
)
def test_spread_is_a_read_only_broadcast(array):
    found, expected = spread(array, (4, 2, 3)), np.broadcast_to(array, (4, 2, 3))
    assert np.array_equal(found, expected)
    assert (found.dtype, found.strides) == (expected.dtype, expected.strides)
    assert not found.flags.writeable


def test_spread_refuses_a_shape_that_does_not_fit():
    with pytest.raises(ValueError, match="broadcast"):
        spread(TABLE, (3, 2))
