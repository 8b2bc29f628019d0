"""What only some markets have: zones, trade between them, and reserve."""

import numpy as np
import plotly.graph_objects as go

from marketsim.core.arrays import Floats
from marketsim.report.figures import spikes, style
from marketsim.report.figures.groups import Group
from marketsim.report.figures.money import plotted
from marketsim.report.figures.prices import daily_means
from marketsim.report.figures.series import line, over_time
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.run.data import RunData
from marketsim.report.text import label

MOST_LINES = 8


def zone_prices(run: RunData, daily: bool = False) -> go.Figure:
    """The day-ahead price of the zones with the most load."""
    names, price, load = run.zones
    shown, unit = _largest(load), plotted(run.currency).per_mwh
    prices = daily_means(price.T[shown], load.T[shown]) if daily else price.T[shown]
    lines = []
    for place, (zone, values) in enumerate(zip(shown, prices, strict=True)):
        trace = line(Group(label(names[zone]), style.SECOND_COLOURS[place]), values, False, unit, 2)
        # Zones often share a price, so the earlier lines are wider, and show from beneath.
        trace["line"]["width"] *= 1.8 - place / max(len(shown) - 1, 1)
        lines.append(trace)
    figure = over_time(run, f"Day-ahead price, {unit}", lines, daily)
    return spikes.scale_without_spikes(figure, prices, unit)


def transfers(run: RunData, daily: bool = False) -> go.Figure:
    """The day-ahead MW on the busiest borders and links."""
    names, mw, _ = run.transfers
    lines = [
        line(Group(label(names[x], 48), style.SECOND_COLOURS[place]), mw[:, x], daily, "MW")
        for place, x in enumerate(_largest(np.abs(mw)))
    ]
    figure = over_time(run, "Mean transfer, MW" if daily else "Transfer, MW", lines, daily)
    return figure.update_yaxes(rangemode="tozero")


def reserves(run: RunData, daily: bool = False) -> go.Figure:
    """The MW held against the need, over their price."""
    held, needed, price = run.reserve
    axis, unit = TimeAxis(run.scenario.start, daily), plotted(run.currency).per_mwh
    figure = style.stacked_panels(
        axis.title, ["Reserve, MW", f"Price of reserve, {unit}"], hovermode="x unified"
    )
    blue = style.SECOND_COLOURS[0]
    filled = {"fill": "tozeroy", "fillcolor": style.faded(blue, 0.3)}
    figure.add_scatter(**line(Group("Held", blue), held, daily, "MW"), **filled, row=1, col=1)
    need = line(Group("Needed", style.INK), needed, daily, "MW")
    figure.add_scatter(**need, line_dash="4px,3px", row=1, col=1)
    price = daily_means(price, held) if daily else price
    paid = line(Group("Price", style.PRICE_SCALE[3]), price, False, unit, 2)
    figure.add_scatter(**paid, row=2, col=1)
    figure.update_traces(axis.steps).update_xaxes(axis.ticks(len(price)))
    return figure.update_yaxes(rangemode="tozero")


def _largest(hourly: Floats) -> list[int]:
    """The columns with the largest sums, in their own order."""
    return sorted(np.argsort(-hourly.sum(axis=0), kind="stable")[:MOST_LINES].tolist())
