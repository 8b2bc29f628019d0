"""Sums over the members of a group, such as the units of a site."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from marketsim.core.arrays import Floats, Ints


class Grouping:
    """Which of `count` groups each member is in. A member with index -1 is in none."""

    def __init__(self, index: Sequence[int] | Ints, count: int) -> None:
        self.index: Ints = np.array(index, np.int64)
        members = np.flatnonzero(self.index >= 0)
        self._matrix = sparse.csr_array(
            (np.ones(len(members)), (self.index[members], members)), (count, len(self.index))
        )

    def sum(self, values: np.ndarray) -> Floats:
        """(hours, members) to (hours, groups)."""
        return (self._matrix @ values.T).T

    def spread(self, values: Floats) -> Floats:
        """(hours, groups) to (hours, members)."""
        return values[:, self.index]
