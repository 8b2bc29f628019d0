"""Prices over a run."""

import numpy as np
import plotly.graph_objects as go

from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.report.figures import style
from marketsim.report.figures.style import light
from marketsim.report.run.data import DAY_AHEAD, RunData
from marketsim.report.text import CENT, MARKET_NAMES, number
from marketsim.results.schema import MARKETS

_RARE_PERCENT = 3
_CORNER = {
    **{"xref": "x domain", "x": 1, "xanchor": "right"},
    **{"yref": "y domain", "y": 1, "yanchor": "top"},
    **{"showarrow": False, "bgcolor": "white", "font": {"size": 11, "color": style.MUTED}},
}


def prices(run: RunData, daily: bool = False) -> go.Figure:
    """A panel for each market, or one for both where they never differ."""
    mean, lowest, highest, load, _ = run.prices
    benchmark = run.power.benchmark[list(MARKETS)].to_numpy().T
    series = np.array([mean, benchmark, lowest, highest])
    alike = np.abs(np.diff(series, axis=1)).max() < CENT
    names = ["Day-ahead and spot"] if alike else [MARKET_NAMES[market] for market in MARKETS]
    if daily:
        series = _daily(series, load)
    figure = style.stacked_panels(
        "Day" if daily else "Hour of the run",
        [f"{name} price, $/MWh" for name in names],
        hovermode="x unified",
        legend_traceorder="normal",
    )
    for market in range(len(names)):
        figure.add_traces(_price_lines(series[:, market], market == 0), market + 1, 1)
        low, high = _price_range(series[:, market])
        figure.update_yaxes(range=[low, high], row=market + 1)
        if (means := series[:2, market]).max() > high or means.min() < low:
            note = f"Off the scale: {_reach(means)}. Double-click to see all."
            figure.add_annotation(text=note, row=market + 1, col=1, **_CORNER)
    return figure.update_xaxes(dtick=style.whole_ticks(series.shape[-1]))


def _daily(hourly: Floats, load: Floats) -> Floats:
    """Load-weighted means over each day, along the last axis."""
    by_day, weight = (x.reshape(*x.shape[:-1], -1, HOURS_PER_DAY) for x in (hourly, load))
    total = weight.sum(axis=-1)
    return np.where(total > 0, share((by_day * weight).sum(axis=-1), total), by_day.mean(axis=-1))


def _price_lines(series: Floats, in_legend: bool) -> list[go.Scatter]:
    mean, benchmark, lowest, highest = series

    def line(name: str, values: Floats, /, **keys: object) -> go.Scatter:
        shared = {"name": name, "mode": "lines", "legendgroup": name, "showlegend": in_legend}
        hover = f"%{{y:,.2f}} $/MWh<extra>{name}</extra>"
        return go.Scatter(y=light(values), hovertemplate=hover, **shared | keys)

    width = 2.2 if len(mean) < 200 else 1.3
    traces = [
        line("This run", mean, line={"color": style.INK, "width": width}, legendrank=1),
        line(
            "Everyone at cost",
            benchmark,
            line={"color": style.PRICE_SCALE[3], "width": width, "dash": "4px,3px"},
            legendrank=2,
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


def _usual(prices: Floats) -> Floats:
    """All but the rare spikes, which would flatten everything else."""
    low, high = np.percentile(prices, [_RARE_PERCENT, 100 - _RARE_PERCENT])
    reach = 2 * max(abs(low), abs(high), 1.0)
    return prices[(prices >= low - reach) & (prices <= high + reach)]


def _reach(prices: Floats) -> str:
    return f"prices run from {number(prices.min())} to {number(prices.max())} $/MWh"


def _price_range(series: Floats) -> list[float]:
    """Room for the means, and for single buses unless they would flatten the means."""
    usual = _usual(series[:2])
    low, high = style.span(usual, max(2.0, 0.1 * np.abs(usual).max()))
    reach = max(abs(low), abs(high))
    low = min(low, max(series[2].min(), low - reach))
    high = max(high, min(series[3].max(), high + reach))
    return [low - 0.06 * (high - low), high + 0.06 * (high - low)]


def heat_map(run: RunData) -> go.Figure:
    price = run.prices.mean[DAY_AHEAD].reshape(-1, HOURS_PER_DAY).T
    low, high = style.span(_usual(price), 1.0)
    figure = style.new_figure("Day", "Hour of the day", 340, margin_t=24, meta={"picks_hour": True})
    figure.add_heatmap(
        z=light(price),
        zmin=low,
        zmax=high,
        colorscale=style.PRICE_SCALE,
        colorbar=style.colour_bar(),
        hovertemplate="Day %{x}, %{y:02d}:00<br>%{z:,.2f} $/MWh<extra></extra>",
    )
    if _usual(price).size < price.size:
        note = f"The colours leave out spikes: {_reach(price)}."
        figure.add_annotation(text=note, **_CORNER | {"yanchor": "bottom"})
    figure.update_xaxes(showgrid=False, zeroline=False, dtick=style.whole_ticks(run.days))
    return figure.update_yaxes(showgrid=False, zeroline=False, dtick=6)
