"""A replication's tables and figures, written to a folder."""

from dataclasses import asdict
from itertools import groupby
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from marketsim.report.figures import style
from marketsim.report.page import Page
from marketsim.report.text import label
from marketsim.results.csv_files import write_frame
from marketsim.results.storage.folder import REPORT_FILE
from marketsim.study.replication import Chart, Comparison, Replication, printed

_LONGEST_TITLE = 80


def save_replication(replication: Replication, folder: Path) -> Path:
    """Write each table as CSV, and a page with the comparison and the charts. Return the page."""
    folder.mkdir(parents=True, exist_ok=True)
    comparison = pd.DataFrame(map(asdict, replication.comparisons))
    for name, table in {"comparison": comparison, **replication.tables}.items():
        write_frame(table, folder / f"{name}.csv")
    page = Page("A published study, rebuilt", replication.citation)
    page.section("The paper beside ours")
    for note in replication.notes:
        page.paragraph(note)
    for group, rows in groupby(replication.comparisons, lambda row: row.group):
        page.heading(group)
        _add_comparisons(page, list(rows))
    if replication.charts:
        page.section("Charts")
    for number, chart in enumerate(replication.charts):
        page.heading(chart.title)
        page.figure(f"chart-{number}", _lines(chart, replication.tables[chart.table]))
    page.write(folder / REPORT_FILE)
    return folder / REPORT_FILE


def _add_comparisons(page: Page, rows: list[Comparison]) -> None:
    """Rows often share a reason for differing, so each is given once, as a footnote."""
    reasons = dict.fromkeys(row.reason for row in rows if row.reason)
    marks = {reason: f" [{number}]" for number, reason in enumerate(reasons, 1)}
    page.table(
        ["Quantity", "Paper", "Ours"],
        [[x.quantity + marks.get(x.reason, ""), printed(x.paper), printed(x.ours)] for x in rows],
        narrow=True,
    )
    for reason, mark in marks.items():
        page.paragraph(f"{mark.strip()} {reason}")


def _lines(chart: Chart, table: pd.DataFrame) -> go.Figure:
    x, *names = table.columns
    across, up = (label(title, _LONGEST_TITLE) for title in (x, chart.y_label))
    figure = style.new_figure(across, up, hovermode="x unified")
    for number, name in enumerate(names):
        figure.add_scatter(
            x=table[x],
            y=table[name],
            name=label(str(name), _LONGEST_TITLE),
            line_dash="solid" if number < len(style.COLOURS) else "dash",
        )
    return figure
