"""The state between two days, saved so that a resumed run need not start from its first."""

import pickle
import warnings
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import Any

import cloudpickle
import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError, InputWarning
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.plugins.blame import describe
from marketsim.results.results import Results, opened
from marketsim.results.schema import MARKETS
from marketsim.results.storage.folder import CHECKPOINT_FILE, SCENARIO_FILE
from marketsim.results.storage.parts import replacing
from marketsim.results.storage.rows import Rows
from marketsim.simulation.books import Books

SECONDS = 5.0
"""The time between checkpoints, and so the most work that resuming has to repeat."""

_CORRECTED_FORMAT = 2
"""Days of an older results format ran before the present rules for offers and starts."""

_LAYOUT = 4
"""Raise it when what is carried changes shape, so that an older checkpoint is not misread."""

States = list[Any]
"""What the resources carry over midnight, and then what each agent does."""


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
            return 0, []
        data = self._path.read_bytes()
        if not data.startswith(_stamp()):
            self._warn("it is from another version of marketsim")
            return 0, []
        try:
            day, states = pickle.loads(data[len(_stamp()) :])
        except Exception as error:
            self._warn(f"it cannot be read ({describe(error)})")
            return 0, []
        return (day, states) if day <= days_done else (0, [])

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _warn(self, cause: str) -> None:
        message = (
            f"{self._path}: {cause}. Resuming repeats the run from its first day, to catch up."
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def _stamp() -> bytes:
    return f"marketsim {version('power-marketsim')}, layout {_LAYOUT}\n".encode()


def require_repeat(folder: Path, stored: Results, books: Books) -> None:
    """Refuse to go on unless the day just run has the offers and output that were stored for it."""
    day_ahead = books.spot.day_ahead
    day, offers = day_ahead.day, day_ahead.offers
    part = next(part for part in opened(stored)[1] if day in part.days)
    rows, output = Rows(part, "offers"), Rows(part, "output")
    ahead = (rows["hour"] // HOURS_PER_DAY == day) & (rows.index("market", MARKETS) == 0)
    asked = np.broadcast_to(offers.price_to, offers.mw.shape)[offers.mw > 0]
    made = books.production.mw[:, books.design.index.whole(0).units].ravel()
    pairs = (
        (rows["price_to"][ahead], asked),
        (rows["mw"][ahead], offers.mw[offers.mw > 0]),
        (output["mw"][output["hour"] // HOURS_PER_DAY == day], made),
    )
    if all(_alike(then, now) for then, now in pairs):
        return
    cause = "A strategy must draw only from view.rng."
    if part.run_format < _CORRECTED_FORMAT:
        cause = (
            "An earlier release wrote it, and results have since been corrected: a unit that "
            "cannot run is not offered, and a GENCO weighs a missed MWh at the spot price. Its "
            f"finished days still open. To finish it, run {folder / SCENARIO_FILE} afresh."
        )
    raise InputError(
        f"{folder}: this run cannot be resumed, because running day {day} again gave other "
        f"results. {cause}"
    )


def _alike(then: Floats, now: Floats) -> bool:
    """Another kind of processor rounds differently."""
    size = np.abs(then).max(initial=0.0)
    return then.shape == now.shape and np.allclose(then, now, rtol=0.0, atol=1e-9 * size)
