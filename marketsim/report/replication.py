"""A replication's tables and figures, written to a folder."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from marketsim.report.page import Page
from marketsim.results.csv_files import write_frame
from marketsim.study.replication import Chart, Replication, printed


def save_replication(replication: Replication, folder: Path) -> Path:
    """Write each table as CSV, and a page with the comparison and the charts. Return the page."""
    folder.mkdir(parents=True, exist_ok=True)
    comparison = pd.DataFrame(map(asdict, replication.comparisons))
    for name, table in {"comparison": comparison, **replication.tables}.items():
        write_frame(table, folder / f"{name}.csv")
    page = Page(replication.citation)
    for note in replication.notes:
        page.paragraph(note)
    for group, rows in comparison.groupby("group", sort=False):
        page.heading(str(group))
        shown = rows.assign(paper=rows.paper.map(printed), ours=rows.ours.map(printed))
        page.table(shown.drop(columns="group"))
    for chart in replication.charts:
        page.heading(chart.title)
        page.figure(_lines(chart, replication.tables[chart.table]))
    page.write(folder / "report.html")
    return folder / "report.html"


def _lines(chart: Chart, table: pd.DataFrame) -> go.Figure:
    x, *names = table.columns
    figure = go.Figure([go.Scatter(x=table[x], y=table[name], name=name) for name in names])
    figure.update_layout(template="plotly_white", xaxis_title=x, yaxis_title=chart.y_label)
    return figure
