"""The whole page."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from marketsim.core.wording import visible
from marketsim.lab import download
from marketsim.lab.experiment import Experiment
from marketsim.lab.page import hours, seat_form, settings, widgets
from marketsim.lab.session import Session

INDEX = """<!doctype html>
<html lang="en"><head>{%metas%}<title>{%title%}</title><link rel="icon" href="data:,">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>"""

_STORES = ("opened", "changed", "redraw", "run", "owners", "drawn")


def build_page(app: Dash, session: Session) -> None:
    app.layout = _layout(session)
    app.clientside_callback(ClientsideFunction("lab", "listen"), Input("opened", "data"))
    app.callback(Input("cancel", "n_clicks"), prevent_initial_call=True)(lambda _: session.cancel())
    app.callback(Input("again", "n_clicks"), prevent_initial_call=True)(lambda _: session.start())
    hours.connect(app, session)
    seat_form.connect(app, session)
    if isinstance(session, Experiment):
        settings.connect(app, session)
        _connect_command(app, session)


def _layout(session: Session) -> html.Div:
    tabs = {
        "findings": ("Findings", html.Div([html.Section(id="findings"), html.Section(id="power")])),
        "hours": ("Hour by hour", hours.tab()),
        "seat": ("Take a seat", seat_form.tab()),
        "download": ("Download", _download_tab()),
    }
    chooser = dcc.Tabs(
        [dcc.Tab(inside, label=label, value=name) for name, (label, inside) in tabs.items()],
        id="tabs",
        value="findings",
        mobile_breakpoint=0,
    )
    results = html.Div([html.Div(id="changes"), html.Div(id="notice"), chooser], id="results")
    panel = [settings.panel(session.draft)] if isinstance(session, Experiment) else []
    title = [html.H1(visible(session.title)), widgets.paragraph(session.subtitle)]
    status = [
        html.Span(id="status-text", role="status"),
        html.Progress(id="progress", max=1),
        html.Button("Cancel", id="cancel"),
        html.Button("Start again", id="again", hidden=True),
    ]
    return html.Div(
        [
            html.Header(html.Div(title)),
            html.Main([*panel, results]),
            html.Div(html.Div(status), id="status", className="busy"),
            *(dcc.Store(id=name) for name in _STORES),
        ]
    )


def _download_tab() -> html.Section:
    return html.Section(
        [
            html.H2("Keep this market"),
            widgets.paragraph(
                "The zip file holds the scenario as it now stands, with every series, table and "
                "strategy file that it uses."
            ),
            html.A("Download the scenario", href="/scenario.zip", download="", className="primary"),
            html.H3("Repeat the run"),
            widgets.paragraph("Unpack the file, and in its folder give this command:"),
            html.Pre(download.COMMAND),
            html.Div(id="command"),
        ]
    )


def _connect_command(app: Dash, lab: Experiment) -> None:
    @app.callback(Output("command", "children"), Input("tabs", "value"), Input("changed", "data"))
    def show_command(open_tab: Any, _: Any) -> widgets.Parts:
        if open_tab != "download":
            raise PreventUpdate
        if (command := download.command_with_settings(lab.draft)) is None:
            return []
        where = "Or with no download, in the folder where you started the lab:"
        return [widgets.paragraph(where), html.Pre(visible(command))]
