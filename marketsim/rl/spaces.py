"""The named actions and observations, and their Gymnasium spaces."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from gymnasium.spaces import Box

from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario, chosen_gencos
from marketsim.policy.actions import Action
from marketsim.policy.observations import ROWS

_Kind = TypeVar("_Kind")


def named(kinds: Mapping[str, _Kind], name: object, what: str) -> _Kind:
    if not isinstance(name, str) or name not in kinds:
        raise InputError(f"unknown {what} {name!r:.60}.{suggest(str(name), kinds)}")
    return kinds[name]


def action_box(action: Action, *shape: int) -> Box:
    return Box(action.low, 1.0, (*shape, action.size), np.float32)


def observation_box(*shape: int) -> Box:
    return Box(-np.inf, np.inf, (*shape, ROWS * HOURS_PER_DAY), np.float32)


def agent_names(scenario: Scenario, agents: Sequence[str] | None) -> list[str]:
    if not (chosen := chosen_gencos(scenario, agents)):
        raise InputError("agents is empty. Name at least one GENCO.")
    return chosen


def row_box(space: Any) -> Box:
    """One agent's part of a space that has a row for each."""
    return Box(space.low[0], space.high[0], dtype=np.float32)
