"""What one lab holds. Every page that opens it sees the same."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.lab.jobs import Job, Jobs
from marketsim.lab.page import findings, widgets
from marketsim.lab.run import Run
from marketsim.lab.screen import Screen
from marketsim.lab.seat import Terms, play

MARKET, SEAT = "market", "seat"
_FIRST_LOOK = range(3, 62)
"""In runs of so many days, market power is first measured on the dearest day alone.

In a longer one that would save little, since any measure reruns the whole benchmark.
"""


class Session(ABC):
    title: str
    subtitle: str

    def __init__(self) -> None:
        self.screen = Screen()
        self.jobs = Jobs(self.screen)
        self.run: Run | None = None
        self.baseline: Run | None = None
        self._seats: tuple[int, list[object]] | None = None

    @property
    def scenario(self) -> Scenario | None:
        """The one to download."""
        return self.run.scenario if self.run else None

    def start(self) -> None:
        """Work out the results afresh. The old ones stay, dimmed, until then."""
        with self.jobs.lock:
            self.screen.show("notice", children=None)
            self.screen.show("again", hidden=True)
            for panel in ("findings", "power"):
                self.screen.show(panel, className="stale")
            self.jobs.start(MARKET, self._work, self._fail)

    def cancel(self) -> None:
        with self.jobs.lock:
            self.jobs.headline = "Cancelled."
            if MARKET in self.jobs.cancel():
                self.screen.show("again", hidden=False)

    def take_seat(self, run: Run, genco: str, day: int, terms: Mapping[str, Terms]) -> None:
        def work(job: Job) -> None:
            job.progress("Clearing the day, and searching for the best response")
            shown = findings.of_seat(play(run.morning(day), genco, terms), run, genco, day)
            with job.showing() as screen:
                screen.show("seat-result", children=shown, className="")

        def fail(message: str) -> None:
            self.screen.show("seat-result", children=widgets.notice(message), className="")

        self.screen.show("seat-result", className="stale")
        self.jobs.start(SEAT, work, fail)

    @abstractmethod
    def _work(self, job: Job) -> None: ...

    def _fail(self, message: str) -> None:
        self.jobs.headline = "That failed, as the message above says. Dimmed results are older."
        self.screen.show("notice", children=widgets.notice(message))
        self.screen.show("again", hidden=False)

    def _show_run(self, job: Job, run: Run, shown: widgets.Parts) -> None:
        headline = findings.headline(run, self.baseline)
        owners: list[object] = [[x.name, [u.name for u in x.units]] for x in run.scenario.gencos]
        with job.showing() as screen:
            self.run, self.jobs.headline = run, headline
            screen.show("findings", children=shown, className="")
            screen.show("hour", max=run.hours - 1)
            screen.signal("run")
            if self._seats is None or self._seats[0] != run.days:
                days = [widgets.option(run.day_name(day), day) for day in range(run.days)]
                screen.show("seat-day", options=days)
            if self._seats is None or self._seats[1] != owners:  # or else typed offers would go
                screen.signal("owners")
            self._seats = run.days, owners

    def _show_power(self, job: Job, run: Run) -> None:
        job.progress("Measuring market power")
        stages: list[tuple[Run, list[int] | None]] = [(run, None)]
        if run.days in _FIRST_LOOK and not run.is_measured:
            stages.insert(0, (Run(run.results), [run.hour // HOURS_PER_DAY]))
        for measured, days in stages:
            measured.measure_power(job, days)
            shown = findings.of_power(measured, first_look=days is not None)
            with job.showing() as screen:
                screen.show("power", children=shown, className="")
