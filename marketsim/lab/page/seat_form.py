"""The tab in which the user makes one GENCO's offers."""

from collections.abc import Sequence
from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.exceptions import PreventUpdate

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.scenario import GencoSpec
from marketsim.core.unit import Unit
from marketsim.core.wording import visible
from marketsim.lab.changes.topics import leading
from marketsim.lab.page import widgets
from marketsim.lab.run import Run
from marketsim.lab.seat import ALL_UNITS, read_term
from marketsim.lab.session import Session
from marketsim.report.text import number

_MOST_UNITS = 20


def tab() -> html.Div:
    choices = [
        widgets.labelled("You are", widgets.dropdown("seat-genco", [], None)),
        widgets.labelled("On", widgets.dropdown("seat-day", [], 0)),
    ]
    form = [
        html.H2("Make one GENCO's offers"),
        widgets.paragraph(
            "Your rivals offer what they did in the run. Ask more than cost (economic "
            "withholding), or offer fewer MW (physical withholding), and see whether it pays."
        ),
        html.Div(choices, className="pair"),
        html.Div(id="seat-form"),
        widgets.paragraph(
            "Each box takes one number, or 24 for the hours of the day. An empty one follows the "
            "first row. Must-run and contract MW are sold at any price."
        ),
        html.Button("Clear the day", id="seat-clear", className="primary"),
    ]
    return html.Div([html.Section(form), html.Section(id="seat-result")])


def connect(app: Dash, session: Session) -> None:
    @app.callback(
        Output("seat-genco", "options"),
        Output("seat-genco", "value"),
        Input("owners", "data"),
        State("seat-genco", "value"),
    )
    def list_seats(_: Any, chosen: Any) -> tuple[list[Any], str | None]:
        gencos = [x for x in session.run.scenario.gencos if x.units] if session.run else []
        if not (names := [x.name for x in gencos]):
            return [], None
        options = [widgets.option(name, name) for name in names]
        return options, chosen if chosen in names else names[leading(gencos)]

    @app.callback(Output("seat-form", "children"), Input("seat-genco", "value"))
    def draw_form(name: Any) -> html.Div:
        return _form(*_seat(session, name))

    @app.callback(
        Output({"term-message": ALL}, "children"),
        Input("seat-clear", "n_clicks"),
        State("seat-genco", "value"),
        State("seat-day", "value"),
        State({"term": ALL}, "value"),
        State({"term": ALL}, "id"),
        prevent_initial_call=True,
    )
    def clear(_: Any, name: Any, day: Any, texts: Sequence[Any], boxes: Sequence[Any]) -> list[str]:
        run, genco = _seat(session, name)
        given = {box["term"]: text or "" for box, text in zip(boxes, texts, strict=True)}
        terms, messages = _read(run, genco, given)
        if type(day) is not int or not 0 <= day < run.days:
            session.screen.show("seat-result", children=widgets.notice("Choose a day."))
        elif not messages:
            session.take_seat(run, genco.name, day, terms)
        return [messages.get(box, "") for box in given]


def _seat(session: Session, name: Any) -> tuple[Run, GencoSpec]:
    run = session.run
    gencos = run.scenario.gencos if run else ()
    genco = next((x for x in gencos if x.name == name and x.units), None)
    if run is None or genco is None:
        raise PreventUpdate
    return run, genco


def _rows(genco: GencoSpec) -> list[Unit | None]:
    """All units together, and then the largest one by one."""
    largest = sorted(genco.units, key=lambda unit: -unit.max_mw)[:_MOST_UNITS]
    return [None, *(x for x in genco.units if x in largest and len(genco.units) > 1)]


def _titles(run: Run) -> dict[str, str]:
    price = f"Or one price, {run.currency.per_mwh}"
    return {"markup": "Markup over cost, %", "price": price, "offered": "Capacity offered, %"}


def _form(run: Run, genco: GencoSpec) -> html.Div:
    titles = _titles(run)
    cells: list[Any] = [html.Span(), *(html.B(visible(title)) for title in titles.values())]
    for row, unit in enumerate(_rows(genco)):
        mw = unit.max_mw if unit else sum(x.max_mw for x in genco.units)
        name = visible(unit.name) if unit else "All units"
        cells.append(html.Span([name, html.Small(f"{number(mw)} MW")]))
        for term, title in titles.items():
            usual = "" if unit else {"markup": "0", "offered": "100"}.get(term, "")
            box = dcc.Input(id={"term": f"{row}/{term}"}, type="text", placeholder=usual, value="")
            label = html.Label([html.Span(visible(f"{name}: {title}"), className="unseen"), box])
            message = html.Div(id={"term-message": f"{row}/{term}"}, className="message")
            cells.append(html.Div([label, message], className="field"))
    return html.Div(cells, className="offers")


def _read(
    run: Run, genco: GencoSpec, given: dict[str, Any]
) -> tuple[dict[str, dict[str, Floats]], dict[str, str]]:
    """The terms by unit, and a message for each box that is wrong."""
    terms, messages = dict[str, dict[str, Floats]](), {}
    for row, unit in enumerate(_rows(genco)):
        own = terms[unit.name if unit else ALL_UNITS] = {}
        for term in _titles(run):
            box = f"{row}/{term}"
            try:
                if (values := read_term(term, given.get(box, ""), run.scenario.market)) is not None:
                    own[term] = values
            except InputError as error:
                messages[box] = visible(str(error))
        if {"markup", "price"} <= own.keys():
            messages[f"{row}/price"] = "Give a markup or a price, not both."
    return terms, messages
