"""The days after a deviation: means over seeds, with their 95% intervals."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from marketsim.core.currency import Currency
from marketsim.report.figures import style
from marketsim.report.figures.money import plotted, price_axis
from marketsim.report.text import label
from marketsim.study.punishment.result import Punishment

_DAYS = "Days after the deviation"
_FORCED, _RIVALS = style.COLOURS[:2]


def response(test: Punishment) -> go.Figure:
    """The forced run less the unforced one. The day before is the same in both."""
    currency, table = plotted(Currency(test.currency)), test.response()
    titles = f"Change in price, {currency.per_mwh}", f"Change in its profit, {currency} a day"
    figure = style.stacked_panels(_DAYS, titles, hovermode="x unified")
    lines = [
        (f"{label(test.genco)} deviates, and all react", "{}_change", _FORCED, "solid"),
        ("The rivals' reaction alone", "reaction_{}", _RIVALS, "dot"),
    ]
    for row, kind in enumerate(("price", "profit"), 1):
        for name, column, colour, dash in lines:
            own = table[table["figure"] == column.format(kind)]
            mean, low, high = (np.append(0.0, own[x]) for x in ("mean", "low", "high"))
            days = np.arange(-1, test.horizon + 1)
            shared: dict[str, Any] = {"legendgroup": column, "row": row, "col": 1}
            if len(test.seeds) > 1:
                figure.add_scatter(
                    x=[*days, *days[::-1]],
                    y=style.light([*high, *low[::-1]]),
                    mode="none",
                    fill="toself",
                    fillcolor=style.faded(colour, 0.2),
                    hoverinfo="skip",
                    showlegend=False,
                    **shared,
                )
            figure.add_scatter(
                name=name,
                x=days,
                y=style.light(mean),
                mode="lines+markers",
                line={"color": colour, "width": 2, "dash": dash},
                hovertemplate="%{y:+,.2f}",
                showlegend=row == 1,
                **shared,
            )
    return figure.update_xaxes(dtick=style.whole_ticks(test.horizon), zeroline=False)


def prices(test: Punishment) -> go.Figure:
    currency, means = Currency(test.currency), test.days.groupby("after").mean()
    figure = style.new_figure(_DAYS, price_axis(currency), hovermode="x unified")
    forced = means["price"] + means["price_change"]
    for name, price, colour in (
        ("Unforced", means["price"], style.INK),
        ("Forced", forced, _FORCED),
    ):
        figure.add_scatter(
            name=name,
            y=style.light(price),
            mode="lines+markers",
            line={"color": colour, "width": 2},
            hovertemplate=f"%{{y:,.2f}} {plotted(currency).per_mwh}",
        )
    return figure.update_xaxes(dtick=style.whole_ticks(test.horizon), zeroline=False)


def net_gains(test: Punishment) -> go.Figure:
    title = (
        f"The day's gain plus the discounted change after it, {plotted(Currency(test.currency))}"
    )
    figure = style.new_figure(title, "Seeds", 320, bargap=0.05)
    return figure.add_histogram(
        x=style.light(test.seeds["net"]), name="Seeds", marker_color=_FORCED
    )
