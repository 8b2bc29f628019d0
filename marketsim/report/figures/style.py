"""The look that all figures share."""

from collections.abc import Sequence
from math import floor, log10
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray
from plotly.subplots import make_subplots

INK, MUTED, FAINT, GREY = "#1c2430", "#5b6675", "#e6e9ef", "#aab2bd"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#332288", "#882255")
"""Six of Okabe and Ito's and two of Paul Tol's, made for colour-blind readers."""
SECOND_COLOURS = (
    *("#4477aa", "#cc6677", "#117733", "#ddcc77", "#aa4499"),
    *("#88ccee", "#999933", "#ee8866", "#44aa99", "#663333"),
)
"""More of Paul Tol's, for fuels, zones and whatever else is not a GENCO."""
PRICE_SCALE = ("#fdf3c4", "#fdc57f", "#f58860", "#d8516b", "#9c2e7f", "#51127c")
"""It darkens steadily, so it also reads without colour."""

_AXIS = {
    "gridcolor": FAINT,
    "linecolor": GREY,
    "zerolinecolor": GREY,
    "zerolinewidth": 1,
    "automargin": True,
    "ticklabelstandoff": 4,
    "exponentformat": "B",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 13, "color": MUTED}},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif', "color": INK},
        "colorway": COLOURS,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 60, "r": 20, "t": 44, "b": 50},
        "xaxis": _AXIS | {"showline": True},
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {
            "bgcolor": "white",
            "bordercolor": GREY,
            "font": {"color": INK},
            "align": "left",
            "namelength": -1,
        },
    }
}


def new_figure(x: str, y: str, /, height: int = 380, **layout: Any) -> go.Figure:
    """An empty figure with these axis titles."""
    figure = go.Figure(layout={"template": _TEMPLATE, "height": height})
    return figure.update_layout(xaxis_title_text=x, yaxis_title_text=y, **layout)


def stacked_panels(x: str, ys: Sequence[str], **layout: Any) -> go.Figure:
    """Empty panels, one above another, that share their x axis."""
    figure = new_figure("", "", 160 + 210 * len(ys), **layout)
    make_subplots(len(ys), 1, shared_xaxes=True, vertical_spacing=0.06, figure=figure)
    for row, title in enumerate(ys, 1):
        figure.update_yaxes(title_text=title, row=row)
    return figure.update_xaxes(title_text=x, row=len(ys))


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0}


def span(values: ArrayLike, least: float) -> list[float]:
    """The range of some values, widened to `least` so that rounding never looks like a pattern."""
    numbers = np.asarray(values, float)
    low, high = float(np.nanmin(numbers)), float(np.nanmax(numbers))
    pad = max(least - (high - low), 0.0) / 2
    return [round(low - pad, 2), round(high + pad, 2)]


def light(values: ArrayLike) -> NDArray[np.float32]:
    """Seven digits are enough to draw with, and halve the page."""
    return np.ascontiguousarray(values, np.float32)


def rounded(values: ArrayLike, decimals: int = 2) -> list[Any]:
    """Short numbers for JSON."""
    numbers: list[Any] = (np.round(np.asarray(values, float), decimals) + 0.0).tolist()
    return numbers


def round_step(size: float) -> float:
    """The nearest of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** floor(log10(size))
    return min((x * power for x in (1, 2, 5, 10)), key=lambda step: abs(log10(step / size)))


def snapped(values: ArrayLike, step: float) -> NDArray[np.float64]:
    return np.round(np.asarray(values, float) / step) * step


def whole_ticks(days: int) -> int | None:
    """The step that keeps a short axis of days from showing halves."""
    return 1 if days <= 12 else None
