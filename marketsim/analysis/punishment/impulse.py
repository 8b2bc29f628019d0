"""One seed's impulse response, after Calvano, Calzolari, Denicolò and Pastorello (2020)."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from marketsim.analysis.punishment.branch import (
    Branch,
    DayTotals,
    global_generators,
    set_global_generators,
)
from marketsim.analysis.punishment.hindsight import Hindsight
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.scenario import Scenario
from marketsim.market.submission import Submission

_SAME = 1e-9
"""Figures are the same if they differ by less than this share of the largest of their kind."""


class Deviation(NamedTuple):
    genco: str
    day: int
    horizon: int
    """The days followed after it."""
    then: Mapping[str, Any]
    """Parameters for the strategies from that morning on, in both runs."""


class Impulse(NamedTuple):
    """Each array has a row for the day of the deviation, and one for each day after it."""

    unforced: Floats  # (days, the fields of DayTotals)
    forced: Floats
    reaction: Floats
    """(days, 2) how the rivals' offers of the forced run change the price and the deviator's
    profit, if it keeps its own offers of the unforced run."""
    expected_gain: float
    """0 if it had nothing to gain, and so was not forced."""
    exact: bool


def impulse_response(scenario: Scenario, deviation: Deviation) -> Impulse:
    """It loads pickles of the strategies' classes, so it is for a worker process."""
    copies = _Copies(scenario, deviation)
    run = copies.original
    totals = [run.next_day()]
    # All bid at once, and draw the same numbers in each copy, so these are the offers it will meet.
    best = Hindsight(run.deviator.view, run.submissions, run.day_ahead).temptation()
    unforced = np.array(totals + [run.next_day() for _ in range(deviation.horizon)])
    if best.stand_in is None:
        return Impulse(unforced, unforced, np.zeros((len(unforced), 2)), 0.0, best.exact)

    for new_copy in copies.ways():
        run, forced, offered = new_copy(), [], []
        for after in range(len(unforced)):
            forced.append(run.next_day(None if after else best.stand_in))
            offered.append(run.submissions)
        again, reaction = zip(*_beside(new_copy(), offered), strict=True)
        if (np.abs(again - unforced) <= _SAME * np.abs(unforced).max(axis=0)).all():
            return Impulse(unforced, np.array(forced), np.array(reaction), best.gain, best.exact)
    raise InputError(
        f"the run cannot be copied, because going on from day {deviation.day} twice gave other "
        "results. A strategy must draw only from view.rng, and keep what it remembers in self."
    )


def _beside(
    run: Branch, offered: list[list[Submission]]
) -> Iterator[tuple[DayTotals, tuple[float, float]]]:
    """Run unforced, and each day clear the deviator's offers against the rivals' in `offered`."""
    for forced in offered:
        totals, view = run.next_day(), run.deviator.view
        mixed = [*forced[: run.seat], run.submissions[run.seat], *forced[run.seat + 1 :]]
        auction = run.cleared(mixed)
        earned = Hindsight(view, run.submissions, run.day_ahead).profit()
        change = Hindsight(view, mixed, auction).profit() - earned
        yield totals, (run.mean_price(auction) - totals.price, change)


class _Copies:
    """Runs that stand at the morning of the deviation.

    They must be used one after another, since strategies' classes and globals are shared.
    """

    def __init__(self, scenario: Scenario, deviation: Deviation) -> None:
        self._new = partial(Branch, scenario, deviation.genco)
        self._deviation, self._generators = deviation, global_generators()
        self.original = self._from_first_day()
        try:
            self._saved: bytes | None = self.original.saved()
        except Exception:  # a strategy that cannot be pickled is run again
            self._saved = None

    def ways(self) -> Iterator[Callable[[], Branch]]:
        """The ways to make another, the quickest first."""
        if self._can_load():
            yield self._loaded
        yield self._from_first_day

    def _can_load(self) -> bool:
        try:
            return self._saved is not None and bool(self._loaded())
        except Exception:
            return False

    def _loaded(self) -> Branch:
        assert self._saved is not None
        run = self._new()
        run.go_on_from(self._saved)
        return run

    def _from_first_day(self) -> Branch:
        set_global_generators(self._generators)
        run = self._new()
        run.run_to(self._deviation.day)
        run.set_parameters(self._deviation.then)
        return run
