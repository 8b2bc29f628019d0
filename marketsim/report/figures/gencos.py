"""What each GENCO asked and earned."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from marketsim.market.settlement.charges import items
from marketsim.report.figures import style
from marketsim.report.figures.money import hovered_sum, plotted
from marketsim.report.figures.style import light
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.power.findings import by_power
from marketsim.report.run.data import RunData
from marketsim.report.text import CENT, label, money, percent

MOST_BARS = 12
_LEAST_REACH = 5.0
"""An axis of price impact goes at least to the threshold, so that a small one looks small."""
_SMOOTH_FROM_DAYS = 100
_SOURCES = {
    "day_ahead": "Day-ahead",
    "cfd": "CfD",
    "startup": "Starts",
    "contract": "Contracts",
    "make_whole": "Make-whole",
}


def profit(run: RunData) -> go.Figure:
    """Each source that anyone has, and their sum."""
    totals = run.accounts.sum(axis=1)
    used = np.abs(totals).max(axis=1) >= CENT
    sources = [_SOURCES.get(item, item.capitalize()) for item in np.array(items())[used].tolist()]
    title = f"Received over the run, {plotted(run.currency)}"
    figure = style.new_figure("Source", title, showlegend=True, bargap=0.3)
    for group, amounts in zip(run.groups.all, totals.T, strict=True):
        figure.add_bar(
            name=group.label,
            x=[*sources, "<b>Profit</b>"],
            y=[*amounts[used], amounts.sum()],
            marker_color=group.colour,
            hovertemplate="%{x}: " + hovered_sum(run.currency),
        )
    edge = len(sources) - 0.5
    shade = {"fillcolor": style.FAINT, "opacity": 0.5, "line_width": 0, "layer": "below"}
    return figure.add_vrect(edge, edge + 1, **shade)


def smoothing_days(days: int) -> int:
    """The days in the moving mean that shows the trend of a long run."""
    return 1 if days < _SMOOTH_FROM_DAYS else days // 50 * 2 + 1


def learning(run: RunData) -> go.Figure:
    axis = TimeAxis(run.scenario.start, daily=True)
    titles = ["Markup over cost, %", f"Profit, {plotted(run.currency)} a day"]
    figure = style.stacked_panels(axis.title, titles, hovermode="x unified", showlegend=True)
    window = smoothing_days(run.days)
    panels = (
        (100 * run.markups, "%{y:,.1f}%"),
        (run.accounts.sum(axis=0), hovered_sum(run.currency)),
    )
    for row, (values, hover) in enumerate(panels, 1):
        values = values.round(4)
        trend = pd.DataFrame(values).rolling(window, center=True, min_periods=1).mean().to_numpy()
        for number, group in enumerate(run.groups.all):
            shared = {"name": group.label, "legendgroup": str(number), "row": row, "col": 1}
            if window > 1:
                figure.add_scatter(
                    y=light(values[:, number]),
                    mode="markers",
                    marker={"color": group.colour, "size": 3, "opacity": 0.25},
                    hoverinfo="skip",
                    showlegend=False,
                    **shared,
                )
            figure.add_scatter(
                y=light(trend[:, number]),
                mode="lines+markers" if run.days <= 60 else "lines",
                line={"color": group.colour, "width": 2},
                marker_size=4,
                hovertemplate=hover,
                showlegend=row == 1,
                **shared,
            )
    figure.update_traces(axis.steps).update_xaxes(axis.ticks(run.days))
    return figure.update_yaxes(rangemode="tozero")


def by_impact(run: RunData) -> pd.DataFrame:
    """The GENCOs' measures with their colours, price makers first."""
    colours = [run.groups.colour(number) for number in range(len(run.gencos))]
    return by_power(run.power.gencos.assign(colour=colours))


def market_power(run: RunData) -> go.Figure:
    """What each GENCO could do to the price, beside what the run's offers did for its profit."""
    table = by_impact(run).head(MOST_BARS)
    names = [label(str(name)) for name in table.index]
    figure = style.new_figure("", "", 120 + 30 * len(table), showlegend=False, margin_t=24)
    impact, gain = table.price_impact, table.profit - table.competitive_profit
    currency = plotted(run.currency)
    moves = [
        percent(x, "+") + " (cap)" * bool(hours)
        for x, hours in zip(impact, table.cap_hours, strict=True)
    ]
    panels = [
        (100 * impact, "What it could do: price impact, %", moves),
        (
            gain,
            f"Profit above that at cost, {currency}",
            [money(x, currency) for x in gain.round()],
        ),
    ][: 1 + bool(gain.round().any())]
    make_subplots(1, len(panels), shared_yaxes=True, horizontal_spacing=0.06, figure=figure)
    for column, (values, title, text) in enumerate(panels, 1):
        figure.add_bar(
            x=values.round(2).to_numpy() + 0.0,
            orientation="h",
            marker_color=table.colour.tolist(),
            text=text,
            textposition="outside",
            cliponaxis=False,
            hovertext=names,
            hovertemplate="%{hovertext}: %{text}<extra></extra>",
            row=1,
            col=column,
        )
        low, high = float(np.nanmin([0, *values])), float(np.nanmax([_LEAST_REACH, *values]))
        room = 0.25 * (high - low)  # for the figures at the ends of the bars
        low -= room if low < 0 else 0.0
        figure.update_xaxes(title_text=title, range=[low, high + room], col=column)
    ticks = {"tickvals": list(range(len(names))), "ticktext": names}
    return figure.update_yaxes(autorange="reversed", showgrid=False, zeroline=False, **ticks)
