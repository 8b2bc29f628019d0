"""Prices over a run."""

import numpy as np
import plotly.graph_objects as go

from marketsim.analysis.hourly_prices import load_weighted
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures import spikes, style
from marketsim.report.figures.money import plotted, price_axis
from marketsim.report.figures.style import light
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.run.data import DAY_AHEAD, RunData
from marketsim.report.text import CENT, MARKET_NAMES
from marketsim.results.schema import MARKETS


def prices(run: RunData, daily: bool = False) -> go.Figure:
    """A panel for each market, or one for both where they never differ."""
    mean, lowest, highest, load, _ = run.prices
    benchmark = run.power.benchmark[list(MARKETS)].to_numpy().T
    series = np.array([mean, benchmark, lowest, highest])
    alike = np.nanmax(np.abs(np.diff(series, axis=1))) < CENT
    names = ["Day-ahead and spot"] if alike else [MARKET_NAMES[market] for market in MARKETS]
    if daily:
        series = daily_means(series, load)
    axis, unit = TimeAxis(run.scenario.start, daily), plotted(run.currency).per_mwh
    figure = style.stacked_panels(
        axis.title,
        [f"{name} price, {unit}" for name in names],
        hovermode="x unified",
        legend_traceorder="normal",
    )
    for market in range(len(names)):
        figure.add_traces(_price_lines(series[:, market], market == 0, unit), market + 1, 1)
        known = np.where(np.isnan(series[:, market]), series[0, market], series[:, market])
        low, high = _price_range(known)
        figure.update_yaxes(range=[low, high], row=market + 1)
        if (means := known[:2]).max() > high or means.min() < low:
            note = spikes.off_the_scale(means, unit)
            figure.add_annotation(text=note, row=market + 1, col=1, **spikes.CORNER)
    return figure.update_traces(axis.steps).update_xaxes(axis.ticks(series.shape[-1]))


def daily_means(hourly: Floats, load: Floats) -> Floats:
    """Load-weighted means over each day, along the last axis."""
    by_day, weight = (x.reshape(*x.shape[:-1], -1, HOURS_PER_DAY) for x in (hourly, load))
    return load_weighted(by_day, weight)


def _price_lines(series: Floats, in_legend: bool, unit: str) -> list[go.Scatter]:
    mean, benchmark, lowest, highest = series

    def line(name: str, values: Floats, /, **keys: object) -> go.Scatter:
        shared = {"name": name, "mode": "lines", "legendgroup": name, "showlegend": in_legend}
        hover = f"%{{y:,.2f}} {unit}<extra>{name}</extra>"
        return go.Scatter(y=light(values), hovertemplate=hover, **shared | keys)

    width = 2.2 if len(mean) < 200 else 1.3
    dots = {"color": style.PRICE_SCALE[3], "size": 4}  # for a benchmark on sampled days
    traces = [
        line("This run", mean, line={"color": style.INK, "width": width}, legendrank=1),
        line(
            "Everyone at cost",
            benchmark,
            line={"color": style.PRICE_SCALE[3], "width": width, "dash": "4px,3px"},
            legendrank=2,
            **({"mode": "markers", "marker": dots} if np.isnan(benchmark).any() else {}),
        ),
    ]
    if (highest - lowest).max() < CENT:
        return traces
    band = {"line": {"width": 0, "color": style.GREY}, "legendgroup": "buses"}
    fill = {"fill": "tonexty", "fillcolor": style.faded(style.GREY, 0.28)}
    return [
        line("Cheapest bus", lowest, showlegend=False, **band),
        line("Dearest bus", highest, name="Range over buses", **band, **fill),
        *traces,
    ]


def _price_range(series: Floats) -> list[float]:
    """Room for the means, and for single buses unless they would flatten the means."""
    usual = spikes.usual(series[:2])
    low, high = style.span(usual, max(2.0, 0.1 * np.abs(usual).max()))
    reach = max(abs(low), abs(high))
    low = min(low, max(series[2].min(), low - reach))
    high = max(high, min(series[3].max(), high + reach))
    return [low - 0.06 * (high - low), high + 0.06 * (high - low)]


def heat_map(run: RunData) -> go.Figure:
    price = run.prices.mean[DAY_AHEAD].reshape(-1, HOURS_PER_DAY).T
    low, high = style.span(spikes.usual(price), 1.0)
    axis, unit = TimeAxis(run.scenario.start, daily=True), plotted(run.currency).per_mwh
    day = "Day %{x}" if axis.start is None else "%{x}"
    figure = style.new_figure(
        axis.title, "Hour of the day", 340, margin_t=24, meta={"picks_hour": True}
    )
    figure.add_heatmap(
        z=light(price),
        zmin=low,
        zmax=high,
        colorscale=style.PRICE_SCALE,
        colorbar=style.colour_bar(price_axis(run.currency)),
        hovertemplate=f"{day}, %{{y:02d}}:00<br>%{{z:,.2f}} {unit}<extra></extra>",
        **axis.steps,
    )
    if spikes.usual(price).size < price.size:
        note = f"The colours leave out spikes: {spikes.extent(price, unit)}."
        figure.add_annotation(text=note, **spikes.CORNER | {"yanchor": "bottom"})
    figure.update_xaxes(axis.ticks(run.days), showgrid=False, zeroline=False)
    return figure.update_yaxes(showgrid=False, zeroline=False, dtick=6)
