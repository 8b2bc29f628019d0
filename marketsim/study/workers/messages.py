"""What a study and its workers say to each other."""

import pickle
from typing import Any, NamedTuple

READY, COMPILING = "ready", "compiling"


class RunRequest(NamedTuple):
    payload: bytes
    seed: int


class Reply(NamedTuple):
    figures: dict[str, float]
    error: str | None = None
    warnings: tuple[str, ...] = ()
    kept: tuple[tuple[str, bytes], ...] = ()
    """The files of the run's results folder."""
    prices: tuple[float, ...] = ()
    """By hour, if the setup asks for these alone."""
    impulse: Any = None
    """If the setup has a deviation."""
    bad_input: bool = False
    """Whether the error lies with the scenario or a strategy."""


def send(message: object, pipe: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
