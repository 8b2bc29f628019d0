"""The tab that steps or plays through a run."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.exceptions import PreventUpdate

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.wording import visible
from marketsim.lab.page import widgets
from marketsim.lab.run import Run
from marketsim.lab.session import Session
from marketsim.report.run.data import DAY_AHEAD
from marketsim.report.text import number

_HOUR_MS = 600
_SUPPLY_HEIGHT, _TALLEST_SHARING = 380, 450
_OUTPUTS = ("", "figure"), ("", "style"), ("-part", "className")
_FIGURES = {
    "supply": (
        "Supply and demand",
        "The width of a band is the MW that its GENCO offers at that price. Dashed lines are true "
        "costs. The curves leave out the grid, so congestion can move the result off them.",
    ),
    "profit": ("Each GENCO's profit", ""),
    "grid": ("The grid", "Buses are coloured by price. An arrow marks a line that is full."),
}


def tab() -> html.Section:
    slider = dcc.Slider(0, 23, 1, id="hour", value=0, marks=None, allow_direct_input=False)
    player = [
        html.Button("Back", id="back"),
        html.Button("Play", id="play", className="primary"),
        html.Button("Next", id="next"),
        html.Div(slider, className="slider"),
        html.Output(id="when"),
    ]
    figures = [
        html.Div(
            [
                html.H3(title),
                html.Div(widgets.graph(id=f"hour-{name}"), className="wide" * (name == "supply")),
                widgets.paragraph(text),
            ],
            id=f"hour-{name}-part",
            className="absent",
        )
        for name, (title, text) in _FIGURES.items()
    ]
    clock = dcc.Interval(id="clock", interval=_HOUR_MS, disabled=True)
    return html.Section(
        [html.Div(player, className="selector"), html.Div(figures, id="views"), clock]
    )


def connect(app: Dash, session: Session) -> None:
    app.clientside_callback(
        ClientsideFunction("lab", "step"),
        Output("hour", "value"),
        Output("clock", "disabled"),
        Output("play", "children"),
        *(Input(button, "n_clicks") for button in ("back", "play", "next")),
        Input("clock", "n_intervals"),
        State("hour", "value"),
        State("hour", "max"),
        State("clock", "disabled"),
        State("drawn", "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("when", "children"),
        Output("drawn", "data"),
        *(Output(f"hour-{name}{part}", what) for name in _FIGURES for part, what in _OUTPUTS),
        Input("hour", "value"),
        Input("tabs", "value"),
        Input("run", "data"),
    )
    def draw(asked: Any, open_tab: Any, _: Any) -> list[Any]:
        run = session.run
        if open_tab != "hours" or run is None or type(asked) is not int:
            raise PreventUpdate
        hour = min(max(asked, 0), run.hours - 1)
        figures = run.figures_at(hour)
        shown = (x for name in _FIGURES for x in _placed(name, figures.get(name)))
        return [_when(run, session.baseline, hour), asked, *shown]


def _placed(name: str, figure: dict[str, Any] | None) -> tuple[Any, Any, str]:
    """A figure, its style and its part's class. Small ones share a row, to fit on one screen."""
    if figure is None:
        return no_update, no_update, "absent"
    if name == "supply":
        return figure, {"height": _SUPPLY_HEIGHT}, "whole"
    height = figure["layout"]["height"]
    return figure, {"height": height}, "whole" * (height > _TALLEST_SHARING)


def _when(run: Run, baseline: Run | None, hour: int) -> str:
    def price(run: Run) -> str:
        return number(run.prices.mean[DAY_AHEAD, hour], 2)

    day, clock = divmod(hour, HOURS_PER_DAY)
    text = f"{run.day_name(day)}, {clock:02d}:00\n{price(run)} {visible(run.currency.per_mwh)}"
    if baseline is not None and baseline is not run and hour < baseline.hours:
        text += f" (baseline {price(baseline)})"
    return text
