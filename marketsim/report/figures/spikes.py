"""Keeping rare price spikes from flattening a figure."""

import numpy as np
import plotly.graph_objects as go

from marketsim.core.arrays import Floats
from marketsim.report.figures import style
from marketsim.report.text import number

_RARE_PERCENT = 3
CORNER = {
    **{"xref": "x domain", "x": 1, "xanchor": "right"},
    **{"yref": "y domain", "y": 1, "yanchor": "top"},
    **{"showarrow": False, "bgcolor": "white", "font": {"size": 11, "color": style.MUTED}},
}
"""Where a note on the scale goes."""


def usual(prices: Floats) -> Floats:
    """All but the rare spikes, which would flatten everything else."""
    low, high = np.percentile(prices, [_RARE_PERCENT, 100 - _RARE_PERCENT])
    reach = 2 * max(abs(low), abs(high), 1.0)
    return prices[(prices >= low - reach) & (prices <= high + reach)]


def extent(prices: Floats, unit: str) -> str:
    return f"prices run from {number(prices.min())} to {number(prices.max())} {unit}"


def off_the_scale(prices: Floats, unit: str) -> str:
    return f"Off the scale: {extent(prices, unit)}. Double-click to see all."


def scale_without_spikes(figure: go.Figure, prices: Floats, unit: str) -> go.Figure:
    """Fit a lone panel's y axis to the usual prices, with a note if any lie beyond it."""
    low, high = style.span(usual(prices), 2.0)
    low, high = low - 0.06 * (high - low), high + 0.06 * (high - low)
    if prices.min() < low or prices.max() > high:
        figure.add_annotation(text=off_the_scale(prices, unit), **CORNER)
    return figure.update_yaxes(range=[low, high])
