"""The x axis of a series over a run: dates if the run has a start, or else counts from 0."""

from datetime import date
from typing import Any, NamedTuple

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures.style import whole_ticks

_HOUR_MS = 3_600_000
_DAY_MS = HOURS_PER_DAY * _HOUR_MS


class TimeAxis(NamedTuple):
    start: date | None
    daily: bool = False

    @property
    def title(self) -> str:
        if self.start is not None:
            return "Date"
        return "Day" if self.daily else "Hour of the run"

    @property
    def steps(self) -> dict[str, Any]:
        """The keys that place a trace's values. A first date and a step keep the page small."""
        if self.start is None:
            return {}
        return {"x0": self.start.isoformat(), "dx": _DAY_MS if self.daily else _HOUR_MS}

    def ticks(self, points: int) -> dict[str, Any]:
        """The keys of the axis itself, for a series of this length."""
        step = whole_ticks(points)
        if self.start is None:
            return {"dtick": step}
        stamp = "%a %Y-%m-%d" if self.daily else "%a %Y-%m-%d %H:%M"
        return {"type": "date", "hoverformat": stamp, "dtick": step and step * self.steps["dx"]}
