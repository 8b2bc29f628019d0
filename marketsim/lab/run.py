"""A run that the lab shows, with what it has worked out about it so far."""

from contextlib import closing
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from marketsim.analysis.power.measure import power
from marketsim.analysis.record import as_signed
from marketsim.analysis.replay import Replay, ReplayedDay
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.core.wording import hour_stamp
from marketsim.lab.figures import ProfitFigure
from marketsim.lab.jobs import Job
from marketsim.report.figures.grid import GridFigure
from marketsim.report.figures.hour import HourFigure
from marketsim.report.figures.supply import SupplyFigure
from marketsim.report.run.data import RunData
from marketsim.results.results import Results
from marketsim.results.storage.rows import Rows
from marketsim.simulation.model import MarketModel


class Run(RunData):
    def __init__(self, results: Results) -> None:
        super().__init__(results, None, None)
        self._day = lru_cache(maxsize=2)(lambda day: next(self.each_day([day])))

    @classmethod
    def of(cls, scenario: Scenario, job: Job, what: str) -> "Run":
        with closing(MarketModel(scenario)) as model:
            while model.running:
                note = f"Running {what}: day {model.day + 1:,} of {model.days:,}"
                job.tick(note, model.hour, model.days * HOURS_PER_DAY)
                model.step()
        return cls(model.results())

    def measure_power(self, job: Job, days: list[int] | None = None) -> None:
        def on_day(done: int, total: int) -> None:
            job.tick(f"Measuring market power: day {done + 1:,} of {total:,}", done, total)

        if not self.is_measured:
            self.power = power(self.results, days=days, on_day=on_day)

    @property
    def is_measured(self) -> bool:
        return "power" in vars(self)

    def morning(self, day: int) -> ReplayedDay:
        return next(Replay(as_signed(self.scenario, self._parts), self._parts).mornings([day]))

    def day_name(self, day: int) -> str:
        start = self.scenario.start
        return hour_stamp(start, day * HOURS_PER_DAY).split()[0] if start else f"Day {day}"

    def figures_at(self, hour: int) -> dict[str, dict[str, Any]]:
        """As plain data, which is much quicker to change than Plotly's own figures."""
        day, figures = self._day(hour // HOURS_PER_DAY), {}
        for name, (drawing, blank) in self._drawings.items():
            frame = drawing.frame(day, hour % HOURS_PER_DAY)
            data = list(map(_merged, blank["data"], frame["data"]))
            figures[name] = {"data": data, "layout": _merged(blank["layout"], frame["layout"])}
        return figures

    @cached_property
    def _drawings(self) -> dict[str, tuple[HourFigure | ProfitFigure, dict[str, Any]]]:
        drawings: dict[str, HourFigure | ProfitFigure] = {
            "supply": SupplyFigure(self),
            "profit": ProfitFigure(self, self._hourly_profit()),
        }
        if len(self.scenario.grid.buses) > 1:
            drawings["grid"] = GridFigure(self)
        return {name: (drawing, drawing.blank().to_dict()) for name, drawing in drawings.items()}

    def _hourly_profit(self) -> Floats:
        """(hours, groups)"""
        profit = np.zeros((self.hours, len(self.gencos)))
        for rows in (Rows(part, "accounts") for part in self._parts):
            genco = rows.index("party", self.gencos)
            own = genco >= 0
            np.add.at(profit, (rows["hour"][own], genco[own]), rows["amount"][own])
        return self.groups.add(profit)


def _merged(base: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: _merged(base.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in change.items()
    }
