"""The state between two days, saved so that a resumed run need not start from its first."""

import pickle
import warnings
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import Any

import cloudpickle

from marketsim.core.errors import InputWarning
from marketsim.plugins.blame import describe
from marketsim.results.storage.folder import CHECKPOINT_FILE
from marketsim.results.storage.parts import replacing

SECONDS = 5.0
"""The time between checkpoints, and so the most work that resuming has to repeat."""

States = dict[str, dict[str, Any]]
"""The attributes that each agent carries over midnight, by its name."""


class Checkpoints:
    """The checkpoint of one results folder."""

    def __init__(self, folder: Path) -> None:
        self._path, self._due = folder.absolute() / CHECKPOINT_FILE, monotonic() + SECONDS

    def is_due(self) -> bool:
        return monotonic() >= self._due

    def save(self, days_done: int, states: States) -> None:
        self._due = monotonic() + SECONDS
        try:
            data = cloudpickle.dumps((days_done, states))
        except Exception as error:
            self._due = float("inf")
            self._warn(f"a strategy cannot be pickled ({describe(error)})")
            return
        with replacing(self._path) as temporary:
            temporary.write_bytes(_stamp() + data)

    def load(self, days_done: int) -> tuple[int, States]:
        """Return the day to go on from, and the states. Without a usable checkpoint, day 0."""
        if not self._path.is_file():
            return 0, {}
        data = self._path.read_bytes()
        if not data.startswith(_stamp()):
            self._warn("it is from another version of marketsim")
            return 0, {}
        try:
            day, states = pickle.loads(data[len(_stamp()) :])
        except Exception as error:
            self._warn(f"it cannot be read ({describe(error)})")
            return 0, {}
        return (day, states) if day <= days_done else (0, {})

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _warn(self, cause: str) -> None:
        message = (
            f"{self._path}: {cause}. Resuming repeats the run from its first day, to catch up."
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def _stamp() -> bytes:
    return f"marketsim {version('power-marketsim')}\n".encode()
