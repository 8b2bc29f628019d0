"""Hourly series drawn over a run, by hour or as daily means."""

from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures import style
from marketsim.report.figures.groups import Group
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.run.data import RunData

Trace = dict[str, Any]


def band(group: Group, hourly: Floats, daily: bool, unit: str, stack: str, number: int) -> Trace:
    """One of a stack. Those with the same `number` hide together."""
    return {
        "name": group.label,
        "y": style.light(_means(hourly, daily)),
        "stackgroup": stack,
        "legendgroup": str(number),
        "line": {"width": 0, "color": group.colour},
        "fillcolor": style.faded(group.colour, 0.85),
        "hovertemplate": f"%{{y:,.1f}} {unit}",
    }


def line(group: Group, hourly: Floats, daily: bool, unit: str, decimals: int = 1) -> Trace:
    values = _means(hourly, daily)
    return {
        "name": group.label,
        "y": style.light(values),
        "mode": "lines",
        "line": {"width": 2.2 if len(values) < 200 else 1.3, "color": group.colour},
        "hovertemplate": f"%{{y:,.{decimals}f}} {unit}",
    }


def over_time(run: RunData, title: str, traces: Iterable[Trace], daily: bool) -> go.Figure:
    axis = TimeAxis(run.scenario.start, daily)
    figure = style.new_figure(
        axis.title, title, hovermode="x unified", showlegend=True, legend_traceorder="normal"
    )
    for trace in traces:
        figure.add_scatter(**trace, **axis.steps)
    return figure.update_xaxes(axis.ticks(run.days if daily else run.hours))


def _means(hourly: Floats, daily: bool) -> Floats:
    return hourly.reshape(-1, HOURS_PER_DAY).mean(axis=1) if daily else hourly
