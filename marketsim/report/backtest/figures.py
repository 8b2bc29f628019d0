"""Simulated prices beside observed ones, and where they differ."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from marketsim.analysis.calibration.backtest import Backtest
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.backtest.findings import currency_of
from marketsim.report.figures import style
from marketsim.report.figures.money import plotted, price_axis
from marketsim.report.figures.spikes import scale_without_spikes
from marketsim.report.figures.time_axis import TimeAxis

_COLOURS = {"Observed": style.COLOURS[1], "Simulated": style.INK}


def prices(test: Backtest, daily: bool = False) -> go.Figure:
    series, axis = _series(test), TimeAxis(test.results.scenario.start, daily)
    if daily:
        series = series.reshape(len(series), -1, HOURS_PER_DAY).mean(axis=-1)
    points = series.shape[-1]
    figure = _two_lines(test, axis.title, series, 2.2 if points < 200 else 1.2)
    return figure.update_traces(axis.steps).update_xaxes(axis.ticks(points))


def duration(test: Backtest) -> go.Figure:
    """Each series sorted on its own, from its dearest hour down."""
    falling = -np.sort(-_series(test))
    figure = _two_lines(test, "Share of hours at or above the price, %", falling, 2.2)
    step = 100 / test.hours
    return figure.update_traces(x0=step, dx=step).update_xaxes(range=[0, 100], hoverformat=".1f")


def error_by_hour(test: Backtest) -> go.Figure:
    return _errors(test, "Hour of the day", test.by_hour_of_day()).update_xaxes(dtick=2)


def error_by_month(test: Backtest) -> go.Figure:
    return _errors(test, "Month", test.by_month()).update_xaxes(type="category")


def _series(test: Backtest) -> Floats:
    """(2, hours), in the order of `_COLOURS`."""
    return test.prices[["observed", "simulated"]].to_numpy(float).T


def _two_lines(test: Backtest, x: str, series: Floats, width: float) -> go.Figure:
    unit = plotted(currency_of(test)).per_mwh
    figure = style.new_figure(x, price_axis(currency_of(test)), hovermode="x unified")
    for (name, colour), values in zip(_COLOURS.items(), series, strict=True):
        figure.add_scatter(
            name=name,
            y=style.light(values),
            mode="lines",
            line={"color": colour, "width": width},
            hovertemplate=f"%{{y:,.2f}} {unit}",
        )
    return scale_without_spikes(figure, series, unit)


def _errors(test: Backtest, x: str, scores: pd.DataFrame) -> go.Figure:
    unit = plotted(currency_of(test)).per_mwh
    figure = style.new_figure(x, f"Error, {unit}", 320, hovermode="x unified", bargap=0.3)
    shared = {"x": scores.index.tolist(), "hovertemplate": f"%{{y:,.2f}} {unit}"}
    figure.add_bar(
        name="Mean absolute error",
        y=style.rounded(scores["mae"], 4),
        marker_color=style.faded(style.MUTED, 0.45),
        **shared,
    )
    return figure.add_scatter(
        name="Bias: simulated less observed",
        y=style.rounded(scores["bias"], 4),
        mode="lines+markers",
        line={"color": style.COLOURS[0], "width": 2},
        **shared,
    )
