"""One HTML page that holds all it needs. Whatever text it is given stays text."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import cache
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from marketsim.core.wording import visible
from marketsim.report.packing import deflated
from marketsim.results.storage.parts import replacing

Drawers = Mapping[str, Callable[[], go.Figure]]
"""How to draw each of some figures, by name."""

# The browser itself then refuses to fetch anything.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_LONG_CELL, _ROWS_IN_VIEW = 28, 13
_HOUR_SELECTOR = """<div class="selector">
<label id="day-label">Day <input id="day" type="range"></label>
<label>Hour <input id="hour" type="range" min="0" max="23"></label>
<output id="when" aria-live="polite"></output></div>"""


class KeyFigure(NamedTuple):
    name: str
    value: str
    detail: str = ""


class Cell(NamedTuple):
    """A table cell with a spot of colour before its text, or with a note shown on hover."""

    text: str
    colour: str = ""
    note: str = ""


class Page:
    """Parts appear in the order in which they are added."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = _text(title), _text(subtitle)
        self._parts, self._sections = list[str](), list[str]()
        self.found, self.doubts = list[str](), list[str]()
        """The findings and their caveats, as plain text."""

    def section(self, title: str) -> None:
        self._sections.append(_text(title))
        self._parts.append(f'</section><section id="section-{len(self._sections)}">')
        self._parts.append(f"<h2>{_text(title)}</h2>")

    def heading(self, text: str) -> None:
        self._parts.append(f"<h3>{_text(text)}</h3>")

    def findings(self, sentences: Sequence[str]) -> None:
        self.found += sentences
        self._parts.append(_each("p", sentences, '<div class="findings">', "</div>"))

    def key_figures(self, figures: Iterable[KeyFigure]) -> None:
        cards = (
            f"<div><dt>{name}</dt><dd><strong>{value}</strong>{detail}</dd></div>"
            for name, value, detail in (map(_text, figure) for figure in figures)
        )
        self._parts.append(f'<dl class="key-figures">{"".join(cards)}</dl>')

    def caveats(self, sentences: Sequence[str]) -> None:
        self.doubts += sentences
        if sentences:
            self._parts.append(_each("li", sentences, '<ul class="caveats">', "</ul>"))

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{_text(text)}</p>")

    def table(
        self,
        header: Sequence[str | Cell],
        rows: Iterable[Sequence[str | Cell]],
        text_columns: Sequence[int] = (0,),
        narrow: bool = False,
    ) -> None:
        """Columns other than `text_columns` hold figures, and are set right."""

        def line(tag: str, cells: Sequence[str | Cell]) -> str:
            shown = (_cell(tag, cell, place in text_columns) for place, cell in enumerate(cells))
            return f"<tr>{''.join(shown)}</tr>"

        lines = [line("td", row) for row in rows]
        body = "\n".join(lines)
        self._parts.append(
            f'<div class="table{" narrow" * narrow}" tabindex="0">'
            f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table></div>"
        )
        if len(lines) > _ROWS_IN_VIEW and not narrow:
            self._parts.append(
                f'<p class="scroll">Scroll the table for all {len(lines):,} rows.</p>'
            )

    def figure(self, name: str, figure: go.Figure) -> None:
        self._parts.append(_figure(name, figure))

    def choice(self, options: Mapping[str, tuple[str, go.Figure]]) -> None:
        """Named figures under a button each, of which one shows at a time: at first, the first."""
        buttons = _each("button", options, '<div class="buttons">', "</div>")
        shown = (_figure(*item, hidden=place > 0) for place, item in enumerate(options.values()))
        inside = buttons * (len(options) > 1) + "".join(shown)
        self._parts.append(f'<div class="choice">{inside}</div>')

    def gap(self) -> int:
        """Keep a place for a part that is made later."""
        self._parts.append("")
        return len(self._parts) - 1

    def hour_selector(
        self,
        gap: int,
        text: str,
        figures: Sequence[str],
        days: Mapping[int, str],
        hour: int,
        start: date | None,
    ) -> None:
        """Sliders that change the named figures. `days` holds their frames, as packed."""
        dates = {day: str(start + timedelta(day)) for day in days} if start else {}
        data = json.dumps({"figures": figures, "days": days, "hour": hour, "dates": dates})
        self._parts[gap] = f"<p>{_text(text)}</p>{_HOUR_SELECTOR}{_data('hours-data', data)}"

    def write(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            temporary.write_bytes(self.html())

    def html(self) -> bytes:
        links = (f'<a href="#section-{n}">{title}</a>' for n, title in enumerate(self._sections, 1))
        style, script = (
            (files(__package__) / name).read_text("utf-8") for name in ("page.css", "page.js")
        )
        html = [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=800">',
            f'<link rel="icon" href="data:,"><title>{self._title}</title><style>{style}</style>',
            f"</head><body><header><div><h1>{self._title}</h1><p>{self._subtitle}</p>",
            f"<nav>{''.join(links)}</nav></div></header><main><section>",
            *self._parts,
            "</section><noscript>The figures need JavaScript.</noscript></main>",
            f"{_plotly()}<script>{script}</script></body></html>\n",
        ]
        return "\n".join(html).encode("utf-8", errors="backslashreplace")


@cache
def _plotly() -> str:
    """Deflated to two fifths of its size, after its licence notice."""
    code = get_plotlyjs()
    notice = code[: code.index("*/") + 2]
    return f"<script>{notice}</script>{_data('plotly-data', json.dumps(deflated(code.encode())))}"


def _text(text: str) -> str:
    return escape(visible(text))


def _each(tag: str, texts: Iterable[str], before: str, after: str) -> str:
    return before + "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts) + after


def _cell(tag: str, cell: str | Cell, is_text: bool) -> str:
    text, colour, note = map(_text, cell if isinstance(cell, Cell) else Cell(cell))
    spot = f'<i style="background:{colour}"></i>' if colour else ""
    classes = "text" * is_text + " long" * (len(text) > _LONG_CELL)
    keys = f' class="{classes}"' * bool(classes) + f' title="{note}"' * bool(note)
    text = text.replace(".", ".<wbr>") if tag == "th" else text  # a dotted key may wrap
    return f"<{tag}{keys}>{spot}{text}</{tag}>"


def _figure(name: str, figure: go.Figure, hidden: bool = False) -> str:
    """The height is set at once, so that the page does not jump as figures are drawn."""
    data = json.dumps(json.loads(figure.to_json()), separators=(",", ":"))  # with fewer escapes
    keys = f'id="{_text(name)}" style="height:{figure.layout.height}px"' + " hidden" * hidden
    return f'<div class="figure" {keys}></div>{_data(f"{name}-data", data)}'


def _data(name: str, text: str) -> str:
    """JSON in which no `<` can end the script."""
    safe = text.replace("<", "\\u003c")
    return f'<script type="application/json" id="{_text(name)}">{safe}</script>'
