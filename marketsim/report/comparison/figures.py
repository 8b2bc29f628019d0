"""Prices before and after, and who gained or lost."""

from collections.abc import Mapping
from math import isfinite

import numpy as np
import plotly.graph_objects as go

from marketsim.analysis.comparison.compare import Comparison
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.comparison.names import currency_of, firm_changes
from marketsim.report.comparison.tables import PARTS
from marketsim.report.figures import style
from marketsim.report.figures.money import plotted
from marketsim.report.figures.spikes import scale_without_spikes
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.text import label, signed

MOST_BARS = 12
_LINES = {"Before": (style.GREY, 2.0), "After": (style.COLOURS[0], 1.0)}
"""Each line's colour and relative width. The wider shows beneath the other where they agree."""


def prices(found: Comparison, daily: bool = False) -> go.Figure:
    series, axis = _series(found), TimeAxis(found.start, daily)
    if daily:
        series = series.reshape(len(series), -1, HOURS_PER_DAY).mean(axis=-1)
    points = series.shape[-1]
    figure = _two_lines(found, axis.title, series, 2.0 if points < 300 else 1.0)
    return figure.update_traces(axis.steps).update_xaxes(axis.ticks(points))


def duration(found: Comparison) -> go.Figure:
    falling = -np.sort(-_series(found))
    figure = _two_lines(found, "Share of hours at or above the price, %", falling, 2.0)
    step = 100 / falling.shape[1]
    return figure.update_traces(x0=step, dx=step).update_xaxes(range=[0, 100], hoverformat=".1f")


def bus_prices(found: Comparison) -> go.Figure:
    changes = found.buses["change"].xs("day_ahead").dropna()
    title = f"Change in the mean day-ahead price, {plotted(currency_of(found)).per_mwh}"
    return _bars(_largest({str(bus): x for bus, x in changes.items()}), title, 2)


def profit(found: Comparison) -> go.Figure:
    return _bars(_largest(firm_changes(found)), f"Change in profit, {plotted(currency_of(found))}")


def welfare(found: Comparison) -> go.Figure:
    changes = found.welfare["change"]
    known = {name: changes[key] for key, name in PARTS.items() if isfinite(changes[key])}
    return _bars(known, f"Change in welfare, {plotted(currency_of(found))}")


def _series(found: Comparison) -> Floats:
    return found.hours[["day_ahead_before", "day_ahead_after"]].to_numpy(float).T


def _two_lines(found: Comparison, x: str, series: Floats, width: float) -> go.Figure:
    unit = plotted(currency_of(found)).per_mwh
    figure = style.new_figure(x, f"Day-ahead price, {unit}", hovermode="x unified")
    for (name, (colour, wider)), values in zip(_LINES.items(), series, strict=True):
        figure.add_scatter(
            name=name,
            y=style.light(values),
            mode="lines",
            line={"color": colour, "width": width * wider},
            hovertemplate=f"%{{y:,.2f}} {unit}",
        )
    return scale_without_spikes(figure, series, unit)


def _largest(changes: Mapping[str, float]) -> dict[str, float]:
    names = sorted(changes, key=lambda name: -abs(changes[name]))[:MOST_BARS]
    return {name: changes[name] for name in sorted(names, key=lambda name: -changes[name])}


def _bars(changes: Mapping[str, float], title: str, decimals: int = 0) -> go.Figure:
    """Bars are placed by number, since two long names may shorten to the same label."""
    values, places = style.rounded(list(changes.values()), decimals), list(range(len(changes)))
    figure = style.new_figure(title, "", 110 + 32 * len(values), bargap=0.3, margin_t=16)
    figure.add_bar(
        x=values,
        y=places,
        orientation="h",
        marker_color=[style.COLOURS[0 if value >= 0 else 1] for value in values],
        text=[signed(value, decimals) for value in values],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    low, high = min(0, *values), max(0, *values)
    room = 0.15 * (high - low) or 1.0
    figure.update_xaxes(range=[low - room * (low < 0 or low == high), high + room])
    names = [label(name) for name in changes]
    return figure.update_yaxes(
        tickvals=places, ticktext=names, autorange="reversed", showgrid=False, zeroline=False
    )
