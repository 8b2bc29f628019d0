"""What each GENCO's units and stores gave, took and held."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures import style
from marketsim.report.figures.groups import Group
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.run.data import RunData


def dispatch(run: RunData, daily: bool = False) -> go.Figure:
    """Units and discharging stores are stacked above zero, and charging stores below it."""
    given, taken = run.output + run.stores.discharge, -run.stores.charge
    bands = []
    for number, group in enumerate(run.groups.all):
        bands.append(_band(group, given[:, number], daily, "MW", "output", number))
    for number in np.flatnonzero(taken.any(axis=0)).tolist():
        group = run.groups.all[number]
        charging = {"name": f"{group.label}: charging", "showlegend": False}
        bands.append(_band(group, taken[:, number], daily, "MW", "charging", number) | charging)
    return _stacked(run, "Mean output, MW" if daily else "Output, MW", bands, daily)


def stored_energy(run: RunData, daily: bool = False) -> go.Figure:
    """The energy in each GENCO's stores at the end of each hour."""
    owners = [bool(genco.storage) for genco in run.scenario.gencos]
    bands = [
        _band(run.groups.all[number], run.stores.energy[:, number], daily, "MWh", "energy", number)
        for number in np.unique(run.groups.of_genco[owners]).tolist()
    ]
    return _stacked(run, "Mean stored energy, MWh" if daily else "Stored energy, MWh", bands, daily)


def _band(
    group: Group, hourly: Floats, daily: bool, unit: str, stack: str, number: int
) -> dict[str, Any]:
    return {
        "name": group.label,
        "y": style.light(hourly.reshape(-1, HOURS_PER_DAY).mean(axis=1) if daily else hourly),
        "stackgroup": stack,
        "legendgroup": str(number),
        "line": {"width": 0, "color": group.colour},
        "fillcolor": style.faded(group.colour, 0.85),
        "hovertemplate": f"%{{y:,.1f}} {unit}",
    }


def _stacked(run: RunData, title: str, bands: list[dict[str, Any]], daily: bool) -> go.Figure:
    axis = TimeAxis(run.scenario.start, daily)
    figure = style.new_figure(
        axis.title, title, hovermode="x unified", showlegend=True, legend_traceorder="normal"
    )
    for band in bands:
        figure.add_scatter(**band, **axis.steps)
    return figure.update_xaxes(axis.ticks(run.days if daily else run.hours))
