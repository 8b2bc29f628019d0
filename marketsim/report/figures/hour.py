"""A figure that shows one hour, and can be changed to any other."""

from typing import Any, Protocol, TypedDict

import plotly.graph_objects as go

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.run.data import Day, RunData


class Frame(TypedDict):
    """What changes with the hour, as plain data. Python and the page both merge it in."""

    data: list[dict[str, Any]]  # for each trace
    layout: dict[str, Any]


class HourFigure(Protocol):
    def blank(self) -> go.Figure:
        """All that every hour shares."""

    def frame(self, day: Day, hour: int, steps: int | None = None) -> Frame:
        """The rest, for one of the day's 24 hours. With `steps`, it is rounded to pack smaller."""

    def rounding(self, steps: int) -> str:
        """What is then rounded, in words."""


def at_chosen_hour(drawing: HourFigure, run: RunData) -> go.Figure:
    day, hour = divmod(run.hour, HOURS_PER_DAY)
    return drawing.blank().update(drawing.frame(next(run.each_day([day])), hour))
