"""Named things, and sums over the members of a group, such as the units of a site."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import sparse

from marketsim.core.arrays import Floats, Ints

Key = tuple[str, ...]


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

    def least(self, values: Floats) -> Floats:
        """(hours, members) to (hours, groups), passing over NaN. Every member must be in one."""
        found = np.full((self._matrix.shape[0], len(values)), np.inf)
        np.fmin.at(found, self.index, values.T)
        return found.T

    def spread(self, values: np.ndarray) -> np.ndarray:
        """(hours, groups) to (hours, members)."""
        return values[:, self.index]


class Axis(Sequence[str]):
    """Things of one kind, keyed by their rows' labels. Indexing gives their names in messages."""

    def __init__(self, wording: str | Callable[..., str], keys: Iterable[Key]) -> None:
        self.keys = list(dict.fromkeys(keys))
        self._name = wording.format if isinstance(wording, str) else wording
        self._places = {key: place for place, key in enumerate(self.keys)}

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, place: int) -> str:  # type: ignore[override]
        return self._name(*self.keys[place])

    def group(self, keys: Iterable[Key]) -> Grouping:
        """Group some members under these things, given the key of each one's group."""
        return Grouping([self._places.get(key, -1) for key in keys], len(self))
