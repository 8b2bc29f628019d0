"""The panel of settings, and the list of what has been changed."""

from collections.abc import Sequence
from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from marketsim.core.wording import visible
from marketsim.lab.changes.controls import Control
from marketsim.lab.changes.draft import Change, Draft
from marketsim.lab.changes.topics import Subject
from marketsim.lab.experiment import Experiment
from marketsim.lab.page import widgets
from marketsim.lab.page.widgets import Parts

_LONGEST_VALUE = 40


def panel(draft: Draft) -> html.Aside:
    folds: Parts = []
    for name, topic in draft.topics.items():
        options = [widgets.option(x.name, place) for place, x in enumerate(topic.subjects)]
        chooser = widgets.labelled(
            topic.noun, widgets.dropdown(_id("subject", name), options, topic.first)
        )
        inside = [
            html.Summary(topic.title),
            html.Div(chooser, className="subject", hidden=not topic.noun),
            html.Div(id=_id("controls", name)),
        ]
        folds.append(html.Details(inside, id=f"topic-{name}", open=not folds))
    return html.Aside(folds)


def connect(app: Dash, lab: Experiment) -> None:
    draft = lab.draft

    @app.callback(
        Output(_id("controls", MATCH), "children"),
        Input(_id("subject", MATCH), "value"),
        Input("redraw", "data"),
        State(_id("subject", MATCH), "id"),
    )
    def draw_controls(place: Any, _: Any, chooser: Any) -> Parts:
        topic = chooser["at"]
        with lab.jobs.lock:
            controls = _subject(draft, topic, place).controls()
            return [_field(draft, x, f"{topic}/{place}/{x.name}") for x in controls]

    @app.callback(
        Output(_id("message", MATCH), "children", allow_duplicate=True),
        Input(_id("control", MATCH), "value"),
        State(_id("control", MATCH), "id"),
        prevent_initial_call=True,
    )
    def change(text: Any, box: Any) -> str:
        with lab.jobs.lock:
            if (found := _find(draft, box["at"])) is None:
                return "This setting is no longer here. Reload the page."
            subject, control = found
            if (text := "" if text is None else str(text)) != draft.text_of(control):
                lab.change(Change(control, text, subject.name))
            return _message(draft, control)

    @app.callback(
        Output(_id("message", ALL), "children"),
        Input("changed", "data"),
        State(_id("message", ALL), "id"),
        prevent_initial_call=True,
    )
    def show_messages(_: Any, places: Sequence[Any]) -> list[str]:
        with lab.jobs.lock:
            found = [_find(draft, place["at"]) for place in places]
            return [_message(draft, x[1]) if x else "" for x in found]

    @app.callback(Output("changes", "children"), Input("changed", "data"))
    def list_changes(_: Any) -> Parts:
        with lab.jobs.lock:
            return _changes(draft)

    @app.callback(Input({"undo": ALL}, "n_clicks"), prevent_initial_call=True)
    def undo(_: Any) -> None:
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:
            return
        keys = {x.control.name: key for key, x in (draft.accepted | draft.refused).items()}
        if (name := ctx.triggered_id["undo"]) == "all":
            lab.reset()
        elif name in keys:
            lab.undo(keys[name])


def _id(kind: str, at: Any) -> dict[str, Any]:
    return {"kind": kind, "at": at}


def _subject(draft: Draft, topic: Any, place: Any) -> Subject:
    subjects = draft.topics[topic].subjects if topic in draft.topics else []
    if type(place) is not int or not 0 <= place < len(subjects):
        raise PreventUpdate
    return subjects[place]


def _find(draft: Draft, address: Any) -> tuple[Subject, Control] | None:
    """The page can only point at a control that the server itself has made."""
    topic, place, name, *_ = f"{address}//".split("/")
    subject = _subject(draft, topic, int(place) if place.isdecimal() else None)
    return next(((subject, x) for x in subject.controls() if x.name == name), None)


def _message(draft: Draft, control: Control) -> str:
    return visible(draft.messages.get(control.key, ""))


def _field(draft: Draft, control: Control, address: str) -> html.Div:
    name, text = _id("control", address), draft.text_of(control)
    box: Any
    if control.options and not control.takes_numbers:
        options = [widgets.option(x.label, value) for value, x in control.options.items()]
        box = widgets.dropdown(name, options, text)
    else:
        box = dcc.Input(
            id=name,
            value=text,
            type="text",
            debounce=True,
            placeholder=control.placeholder,
            disabled=not control.takes_numbers,
        )
    message = _message(draft, control)
    parts = [
        widgets.labelled(control.label, box),
        html.Div(message, id=_id("message", address), className="message", role="alert"),
        html.Div(visible(control.hint), className="hint"),
    ]
    return html.Div(parts, className="field")


def _changes(draft: Draft) -> Parts:
    chips = []
    for key, (control, text, subject) in (draft.accepted | draft.refused).items():
        was, now = (_short(control.shown(x)) for x in (control.initial, text))
        if not control.initial:
            was = control.placeholder or was
        waits = " (not applied)" * (key in draft.refused)
        words = f"{subject} · " * bool(subject) + f"{control.label}: {was} → {now}{waits}"
        undo = html.Button("Undo", id={"undo": control.name})
        faulty = key in draft.refused or key in draft.messages
        chips.append(html.Span([visible(words), undo], className="chip" + " faulty" * faulty))
    return chips + [html.Button("Undo all", id={"undo": "all"})] * (len(chips) > 1)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…"
