"""The few figures that the report does not have, in its style."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from marketsim.core.arrays import Floats
from marketsim.core.currency import Currency
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.lab.seat import AT_COST, BEST, YOU, Round
from marketsim.report.figures import style
from marketsim.report.figures.hour import Frame
from marketsim.report.figures.money import hovered_sum, plotted, price_axis
from marketsim.report.figures.spikes import scale_without_spikes
from marketsim.report.figures.supply import curve
from marketsim.report.figures.time_axis import TimeAxis
from marketsim.report.run.data import DAY_AHEAD, Day, RunData
from marketsim.report.text import money

_PLAYERS: dict[str, dict[str, Any]] = {
    AT_COST: {"color": style.GREY, "width": 2, "dash": "5px,3px"},
    BEST: {"color": style.COLOURS[3], "width": 5},
    YOU: {"color": style.COLOURS[0], "width": 2.5},
}


class ProfitFigure:
    """Each GENCO's profit in an hour, and so far. The axes hold every hour, so they stay still."""

    def __init__(self, run: RunData, profit: Floats) -> None:
        self._groups, self._currency = run.groups.all, plotted(run.currency)
        self._panels = {"In this hour": profit, "So far": profit.cumsum(axis=0)}

    def blank(self) -> go.Figure:
        count = len(self._groups)
        figure = style.new_figure("", "", 80 + 30 * count, showlegend=False, margin_t=10)
        make_subplots(1, 2, shared_yaxes=True, horizontal_spacing=0.06, figure=figure)
        for column, (title, values) in enumerate(self._panels.items(), 1):
            figure.add_bar(
                orientation="h",
                marker_color=[group.colour for group in self._groups],
                textposition="auto",
                hoverinfo="skip",
                row=1,
                col=column,
            )
            low, high = min(values.min(), 0.0), max(values.max(), 1.0)
            figure.update_xaxes(
                title_text=f"{title}, {self._currency}", range=[1.05 * low, 1.05 * high], col=column
            )
        figure.update_xaxes(showticklabels=False, showgrid=False)  # The bars bear their figures.
        ticks = {"tickvals": list(range(count)), "ticktext": [x.label for x in self._groups]}
        return figure.update_yaxes(autorange="reversed", showgrid=False, zeroline=False, **ticks)

    def frame(self, day: Day, hour: int) -> Frame:
        rows = (values[day.number * HOURS_PER_DAY + hour] for values in self._panels.values())
        data = [
            {"x": style.rounded(row), "text": [money(x, self._currency) for x in row]}
            for row in rows
        ]
        return {"data": data, "layout": {}}


def price(run: RunData) -> go.Figure:
    """The day-ahead price alone. The report's own needs the benchmark, which takes longer."""
    axis, unit = TimeAxis(run.scenario.start), plotted(run.currency).per_mwh
    figure = style.new_figure(axis.title, f"Day-ahead price, {unit}", 320, margin_t=24)
    series = run.prices.mean[[DAY_AHEAD]]
    figure.add_scatter(
        y=style.light(series[0]),
        mode="lines",
        hovertemplate=f"%{{y:,.2f}} {unit}<extra></extra>",
        **axis.steps,
    )
    figure.update_layout(hovermode="x unified").update_xaxes(axis.ticks(run.hours))
    return scale_without_spikes(figure, series, unit)


def seat_hours(played: Round, currency: Currency) -> go.Figure:
    titles = [f"Profit, {plotted(currency)}", price_axis(currency)]
    figure = style.stacked_panels("Hour of the day", titles, hovermode="x unified")
    for name, line in _PLAYERS.items():
        outcome = played.plays[name].outcome
        panels = (outcome.profit, hovered_sum(currency)), (outcome.price.mean(-1), "%{y:,.2f}")
        for row, (values, hover) in enumerate(panels, 1):
            keys = {"name": name, "legendgroup": name, "showlegend": row == 1, "row": row, "col": 1}
            figure.add_scatter(
                y=style.rounded(values), mode="lines", line=line, hovertemplate=hover, **keys
            )
    return figure.update_yaxes(rangemode="tozero")


def seat_offers(played: Round, hour: int, currency: Currency) -> go.Figure:
    figure = style.new_figure("MW offered", price_axis(currency), 340)
    for name, line in _PLAYERS.items():
        segments = _in_hour(played.plays[name].offers, hour)
        prices = segments[1:, segments[0] > 0]
        mw, asked = curve(segments, 0.0, *style.span(prices if prices.size else 0.0, 0))
        figure.add_scatter(
            name=name,
            x=style.rounded(mw),
            y=style.rounded(asked),
            mode="lines",
            line=line,
            hovertemplate="%{x:,} MW at %{y:,.2f}",
        )
    return figure.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")


def _in_hour(offers: Offers, hour: int) -> Floats:
    row = min(hour, offers.shape[-2] - 1)
    return np.array([offers.mw[row], offers.price_from[row], offers.price_to[row]])
