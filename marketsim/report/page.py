"""One HTML page that holds all it needs. Whatever text it is given stays text."""

from html import escape
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from marketsim.results.parts import replacing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; margin: 0; }
main { max-width: 1000px; margin: auto; padding: 1rem 1.5rem 4rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d8dde5; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; border-bottom: 1px solid #e6e9ef; text-align: left; }
"""


class Page:
    def __init__(self, title: str) -> None:
        self._title, self._parts = escape(title), list[str]()

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def table(self, frame: pd.DataFrame) -> None:
        self._parts.append(frame.to_html(index=False, border=0, na_rep=""))

    def figure(self, figure: go.Figure) -> None:
        name, config = f"figure-{len(self._parts)}", {"displaylogo": False}
        self._parts.append(
            figure.to_html(full_html=False, include_plotlyjs=False, div_id=name, config=config)
        )

    def write(self, path: Path) -> None:
        head = f'<meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
        body = "\n".join([f"<h1>{self._title}</h1>", *self._parts])
        html = (
            f'<!doctype html>\n<html lang="en"><head>{head}<script>{get_plotlyjs()}</script></head>'
            f"<body><main>{body}</main></body></html>\n"
        )
        with replacing(path) as temporary:
            temporary.write_text(html, encoding="utf-8")
