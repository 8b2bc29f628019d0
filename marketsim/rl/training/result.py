"""What training gives."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from marketsim.policy.policy import Policy
from marketsim.results import Results


@dataclass(frozen=True)
class Training:
    """What `train` returns."""

    policy: Policy
    curve: pd.DataFrame
    """By update and learner: its mean profit a day, while it still explored."""
    results: Results
    """One run of the scenario, in which the learners follow the policy."""
    learners: pd.DataFrame
    """By learner, in that run: profit, regret, regret_bound, regret_exact and relative_regret."""
    why_not_batched: str | None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data that can be written as JSON."""
        return {"learners": self.learners.to_dict("index"), "curve": self.curve.to_dict("list")}
