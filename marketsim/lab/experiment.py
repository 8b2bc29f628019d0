"""A lab on a scenario: each change is run, and shown beside the baseline."""

from collections.abc import Callable, Sequence

from marketsim.analysis.comparison.compare import compare
from marketsim.core.scenario import Scenario
from marketsim.io import ScenarioSource
from marketsim.lab.changes.draft import Change, Draft, plainly
from marketsim.lab.jobs import Job
from marketsim.lab.page import findings
from marketsim.lab.run import Run
from marketsim.lab.session import SEAT, Session


class Experiment(Session):
    def __init__(self, source: ScenarioSource, settings: Sequence[str] = ()) -> None:
        super().__init__()
        self.draft = Draft(source, settings)
        self.title = self.draft.variant.baseline.name
        self.subtitle = "Change the market, and see who gains."

    @property
    def scenario(self) -> Scenario:
        return self.draft.variant.scenario

    def change(self, change: Change) -> None:
        self._edit(lambda: self.draft.change(change), redraw=not change.control.takes_numbers)

    def undo(self, key: str) -> None:
        self._edit(lambda: self.draft.undo(key), redraw=True)

    def reset(self) -> None:
        self._edit(self.draft.reset, redraw=True)

    def _edit(self, edit: Callable[[], None], redraw: bool) -> None:
        """A choice may bring other controls. A number redraws none, so that typing can go on."""
        with self.jobs.lock:
            before = self.draft.variant.overrides
            edit()
            self.screen.signal("changed")
            if redraw:
                self.screen.signal("redraw")
            if self.draft.variant.overrides != before:
                self.jobs.cancel(SEAT)
                self.screen.show("seat-result", children=None)
                self.start()

    def _work(self, job: Job) -> None:
        baseline, scenario, _ = self.draft.variant
        before = self.baseline
        if before is None or before.scenario is not baseline:
            before = Run.of(baseline, job, "the baseline")
            with job.showing():
                self.baseline = before
        if scenario is baseline:
            run, shown = before, findings.of_baseline(before)
        else:
            run = Run.of(scenario, job, "the changed market")
            shown = findings.of_comparison(compare(before.results, run.results))
        self._show_run(job, run, shown)
        self._show_power(job, run)

    def _fail(self, message: str) -> None:
        """Some values fail only in the run. The latest change is then the one to look at."""
        super()._fail(message)
        if self.draft.accepted and (self.run is None or self.run.scenario is not self.scenario):
            self.draft.messages[next(reversed(self.draft.accepted))] = plainly(message)
            self.screen.signal("changed")
