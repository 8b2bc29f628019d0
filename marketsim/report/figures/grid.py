"""The grid in one hour: buses coloured by price, and full lines and links marked."""

from collections import Counter
from typing import Any

import numpy as np
import plotly.graph_objects as go

from marketsim.core.arrays import Floats, Ints
from marketsim.core.grid import Line, Link
from marketsim.report.figures import style
from marketsim.report.figures.grid_layout import bus_positions, line_ends
from marketsim.report.figures.hour import Frame
from marketsim.report.figures.money import plotted, price_axis
from marketsim.report.figures.style import rounded
from marketsim.report.run.data import Day, RunData
from marketsim.report.text import label, listed, number
from marketsim.results.summary import FULL_WITHIN_MW

_FEW_BUSES, _MOST_NAMED_BUSES = 15, 150
_MOST_HOVERED_LINES = 1000
"""On a larger grid only full lines tell their flow."""
_BOW = 0.14


class GridFigure:
    def __init__(self, run: RunData) -> None:
        self._grid, self._gencos = run.scenario.grid, run.scenario.gencos
        self._live, self._currency = run.live, run.currency
        self._per_mwh = plotted(run.currency).per_mwh
        self._points = bus_positions(self._grid).round(3)
        self._routes = _routes(self._points, line_ends(self._grid)).round(3)
        self._branches: list[Line | Link] = [*self._grid.lines, *self._grid.links]
        limits = [(x.limit_mw,) * 2 for x in self._grid.lines] + [
            x.limits for x in self._grid.links
        ]
        self._limit = np.reshape(limits, (-1, 2))  # forward and in reverse
        self._load_mw = max(float(run.prices.load.mean()), 1.0)
        self._hovered = len(self._limit) if len(self._limit) <= _MOST_HOVERED_LINES else 0
        self._size = float(np.clip(150 / np.sqrt(len(self._points)), 5, 30))

    def blank(self) -> go.Figure:
        (left, bottom), (right, top) = self._points.min(axis=0), self._points.max(axis=0)
        flat = top - bottom < 0.1 and len(self._points) <= _FEW_BUSES
        height = 260 if flat else int(np.clip(380 + 2.5 * len(self._points), 420, 720))
        figure = style.new_figure("", "", height, hovermode="closest", margin={"l": 10, "b": 10})
        pad = 0.3 + 0.01 * (right - left)
        figure.update_xaxes(visible=False, range=[left - pad, right + pad])
        figure.update_yaxes(visible=False, range=[bottom - pad, top + pad])
        thin = {"color": style.GREY, "width": min(2.0, self._size / 8 + 0.2)}
        lines, links = np.split(self._routes, [len(self._grid.lines)])
        figure.add_scatter(name="Line", mode="lines", line=thin, hoverinfo="skip", **_path(lines))
        figure.add_scatter(
            name="Flows",
            x=self._routes[: self._hovered, 1, 0],
            y=self._routes[: self._hovered, 1, 1],
            mode="markers",
            marker={"opacity": 0},
            hovertext=[self._about_line(line) for line in range(self._hovered)],
            hovertemplate="%{hovertext}<br>Flow %{customdata:,.0f} MW<extra></extra>",
            showlegend=False,
        )
        figure.add_scatter(
            name="Full line",
            mode="lines+markers",
            line={"color": style.INK, "width": 3.5},
            marker={"symbol": "triangle-up", "angleref": "previous", "opacity": 1, "line_width": 0},
            hovertemplate="%{hovertext}<extra></extra>",
        )
        if len(links):
            dashed = {"color": style.COLOURS[0], "width": 2, "dash": "6px,4px"}
            figure.add_scatter(
                name="Link", mode="lines", line=dashed, hoverinfo="skip", **_path(links)
            )
        return figure.add_trace(self._buses())

    def rounding(self, steps: int) -> str:
        step = self._flow_step(steps)
        return f"the flows of lines that are not full to {step:,} MW" * (step > 1)

    def _flow_step(self, steps: int | None) -> int:
        return max(1, round(style.round_step(self._load_mw / steps / 4))) if steps else 1

    def frame(self, day: Day, hour: int, steps: int | None = None) -> Frame:
        flow, price = day.flow[hour], day.price[hour]
        low, high = style.span(price[self._live], 1.0)
        buses = {"marker": {"color": rounded(price), "cmin": low, "cmax": high}}
        limit = np.where(flow < 0, self._limit[:, 1], self._limit[:, 0])
        is_full = (np.abs(flow) >= limit - FULL_WITHIN_MW) & (limit > 0)
        full = np.flatnonzero(is_full).tolist()
        routes = self._routes[full]
        routes = np.where(flow[full, None, None] < 0, routes[:, ::-1], routes)
        notes = [self._about_full_line(x, flow[x], day.shadow_price[hour, x]) for x in full]
        marked = _path(routes) | {
            "marker": {"size": [0, max(11, round(0.6 * self._size)), 0, 0] * len(full)},
            "hovertext": [text for note in notes for text in (note, note, note, "")],
        }
        told = style.snapped(flow[: self._hovered], self._flow_step(steps))
        flows = {"customdata": told.astype(int).tolist()}
        links: list[dict[str, Any]] = [{}] * bool(self._grid.links)
        return {"data": [{}, flows, marked, *links, buses], "layout": {}}

    def _buses(self) -> go.Scatter:
        buses = self._grid.buses
        owners: dict[str, list[str]] = {bus: [] for bus in buses}
        for genco in self._gencos:
            for bus in {x.bus for x in genco.units} | {x.bus for x in genco.storage}:
                owners[bus].append(label(genco.name))
        few, price = len(buses) <= _FEW_BUSES, "%{marker.color:,.2f} " + self._per_mwh
        return go.Scatter(
            name="Bus",
            x=self._points[:, 0],
            y=self._points[:, 1],
            mode="markers+text" if len(buses) <= _MOST_NAMED_BUSES else "markers",
            text=[label(bus, 20) for bus in buses],
            texttemplate=f"<b>%{{text}}</b><br>{price}" if few else "%{text}",
            textposition="top center",
            textfont={"size": 12 if few else 10, "shadow": "auto"},
            cliponaxis=False,
            hovertext=[f"<br>Units of {listed(x)}" if x else "" for x in owners.values()],
            hovertemplate=f"Bus %{{text}}: {price}%{{hovertext}}<extra></extra>",
            marker={
                "size": self._size,
                "symbol": ["square" if x else "circle" for x in owners.values()],
                "colorscale": style.PRICE_SCALE,
                "colorbar": style.colour_bar(price_axis(self._currency)),
                "line": {"color": style.MUTED, "width": min(1.0, self._size / 14)},
            },
            showlegend=False,
        )

    def _about_line(self, index: int) -> str:
        line = self._branches[index]
        limit = f"Limit {number(line.limit_mw)} MW" if np.isfinite(line.limit_mw) else "No limit"
        ends = f"from {label(line.from_bus)} to {label(line.to_bus)}"
        if isinstance(line, Link) and line.limits[1] != line.limit_mw:
            limit += f", and {number(line.limits[1])} in reverse"
        return f"{type(line).__name__} {label(line.name)}, {ends}<br>{limit}"

    def _about_full_line(self, index: int, flow: float, shadow_price: float) -> str:
        worth = f"<br>Shadow price {number(shadow_price, 2)} {self._per_mwh}" * bool(shadow_price)
        return f"{self._about_line(index)}<br>Flow {number(flow)} MW{worth}"


def _routes(points: Floats, ends: Ints) -> Floats:
    """Each line's (lines, 3, 2) start, middle and end. Parallel lines bow apart."""
    pairs = [(min(pair), max(pair)) for pair in ends.tolist()]
    counts, seen = Counter(pairs), Counter[tuple[int, int]]()
    middles = []
    for pair in pairs:
        one, other = points[list(pair)]
        side = (seen[pair] - (counts[pair] - 1) / 2) / max(1, counts[pair] / 4)
        middles.append((one + other) / 2 + side * _BOW * (other - one)[::-1] * [-1, 1])
        seen[pair] += 1
    return np.stack([points[ends[:, 0]], np.reshape(middles, (-1, 2)), points[ends[:, 1]]], axis=1)


def _path(routes: Floats) -> dict[str, Any]:
    """One trace's points for many lines, with a gap after each."""
    axes = zip("xy", routes.transpose(2, 0, 1).tolist(), strict=True)
    return {axis: [x for route in values for x in (*route, None)] for axis, values in axes}
