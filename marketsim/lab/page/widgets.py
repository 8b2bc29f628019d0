"""The report's building blocks, as Dash components. Whatever text they are given stays text."""

from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go
from dash import dcc, html

from marketsim.core.wording import visible
from marketsim.report.page import Cell, KeyFigure

Parts = list[Any]

_MOST_ROWS = 200
_CONFIG: Any = {
    "displaylogo": False,
    "showTips": False,
    # Named one by one, so that no button that uploads a figure can come with a newer Plotly.
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}


def paragraph(text: str) -> html.P:
    return html.P(visible(text))


def notice(message: str) -> html.P:
    return html.P(visible(message), className="notice", role="alert")


def option(label: str, value: object) -> Any:
    return {"label": visible(label), "value": value}


def dropdown(name: Any, options: Sequence[Any], value: Any) -> dcc.Dropdown:
    return dcc.Dropdown(
        id=name,
        options=options,
        value=value,
        clearable=False,
        searchable=len(options) > 20,
        maxHeight=340,
    )


def labelled(label: str, control: Any) -> html.Label:
    return html.Label([html.Span(visible(label)), control], className="labelled")


def sentences(texts: Iterable[str]) -> html.Div:
    return html.Div([paragraph(text) for text in texts], className="findings")


def key_figures(figures: Iterable[KeyFigure]) -> html.Dl:
    cards = [
        html.Div([html.Dt(name), html.Dd([html.Strong(value), detail])])
        for name, value, detail in (map(visible, figure) for figure in figures)
    ]
    return html.Dl(cards, className="key-figures")


def caveats(texts: Sequence[str]) -> html.Ul | None:
    return html.Ul([html.Li(visible(x)) for x in texts], className="caveats") if texts else None


def table(header: Sequence[str | Cell], rows: Sequence[Sequence[str | Cell]]) -> html.Div:
    """The first column holds names, and the others figures."""

    def line(tag: Any, cells: Sequence[str | Cell]) -> html.Tr:
        return html.Tr([_cell(tag, cell, place == 0) for place, cell in enumerate(cells)])

    body = html.Tbody([line(html.Td, row) for row in rows[:_MOST_ROWS]])
    cut = [paragraph(f"These are the first {_MOST_ROWS} of {len(rows):,} rows.")]
    whole = html.Table([html.Thead(line(html.Th, header)), body])
    return html.Div([whole, *cut * (len(rows) > _MOST_ROWS)], className="table", tabIndex=0)


def graph(figure: go.Figure | None = None, **keys: Any) -> dcc.Graph:
    """It is as wide as the page allows, and as high as the figure asks."""
    if figure is not None:
        keys |= {"figure": figure.to_dict(), "style": {"height": figure.layout.height}}
    return dcc.Graph(config=_CONFIG, responsive=True, **keys)


def _cell(tag: Any, cell: str | Cell, is_text: bool) -> Any:
    text, colour, note = map(visible, cell if isinstance(cell, Cell) else Cell(cell))
    inside = [html.I(style={"background": colour}), text] if colour else text
    return tag(inside, className="text" * is_text, title=note or None)
