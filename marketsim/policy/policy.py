"""A trained bidder, as plain arrays."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic_core import core_schema

from marketsim.core.errors import InputError, suggest
from marketsim.core.offers import Offers
from marketsim.plugins.parameters import resolve
from marketsim.policy.actions import ACTIONS
from marketsim.policy.file import Learner, read_policy, write_policy
from marketsim.policy.observations import by_hour, rows_of, scaled
from marketsim.simulation.strategy.view import MarketView


class Policy:
    """What `marketsim train` learned for one or several GENCOs: a small network for each.

    As the type of a strategy's parameter, it takes the path of a stored one.
    """

    def __init__(self, learners: Mapping[str, Learner]) -> None:
        self._learners = dict(learners)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Policy":
        """Read a stored policy. Nothing in the file is run."""
        return cls(read_policy(Path(path)))

    def save(self, path: str | PathLike[str]) -> None:
        """Write it in NumPy's `.npz` format, replacing any file there."""
        write_policy(Path(path), self._learners)

    @property
    def gencos(self) -> tuple[str, ...]:
        """Those that it was trained for."""
        return tuple(self._learners)

    def offers(self, view: MarketView, genco: str | None = None) -> Offers:
        """Bid as `genco` learned to: by default its only GENCO, or else the view's."""
        name = genco or (self.gencos[0] if len(self.gencos) == 1 else view.genco)
        if name not in self._learners:
            raise InputError(
                f'the policy was not trained for GENCO "{name}".{suggest(name, self.gencos)} '
                "Name one of its own with the parameter genco."
            )
        action, scale, layers = self._learners[name]
        values = by_hour(scaled(rows_of(view)[None], [scale])[0]).astype(float)
        for number, (weight, bias) in enumerate(layers):
            values = (np.tanh(values) if number else values) @ weight + bias
        kind = ACTIONS[action]
        return kind.offers(view, view.cost_offers, values.T.ravel().clip(kind.low, 1), scale)

    def __repr__(self) -> str:
        return f"<Policy for {', '.join(self.gencos)}>"

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(_as_parameter)


def _as_parameter(value: object) -> Policy:
    if isinstance(value, Policy):
        return value
    if not isinstance(value, str | Path):
        raise InputError(
            f"give the path of a file that `marketsim train` wrote, not {value!r:.60}."
        )
    return Policy.load(resolve(value))
