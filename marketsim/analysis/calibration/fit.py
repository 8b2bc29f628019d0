"""What a fit gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from marketsim.core.arrays import Floats
from marketsim.core.scenario import Scenario

OnStep = Callable[[int, int], object]
"""Called with the steps done, and the most that there will be."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A scenario that was really run."""

    scenario: Scenario
    prices: Floats
    values: dict[str, Any] = field(default_factory=dict)
    """What was changed in it."""


@dataclass(frozen=True, eq=False)
class Fit:
    unfitted: Candidate
    best: Candidate
    """On the training weeks. It is `unfitted` unless another run beat that."""
    runs: int
