"""The page of a training run: its learning curve, and each learner's regret."""

from typing import TYPE_CHECKING

import plotly.graph_objects as go

from marketsim.core.currency import Currency
from marketsim.core.wording import counted
from marketsim.report.figures import style
from marketsim.report.figures.money import plotted
from marketsim.report.page import Page
from marketsim.report.text import label, money, percent

if TYPE_CHECKING:
    from marketsim.rl.training.result import Training


def training_page(training: "Training") -> Page:
    scenario = training.results.scenario
    updates = counted(len(training.curve), "update")
    page = Page(f"{scenario.name}: training", f"{updates} · {counted(scenario.days, 'day')} a run")
    page.findings(findings(training))
    page.section("Learning curve")
    page.paragraph(
        "A solid line is a learner's mean profit while it still explored, which it does less and "
        "less. The dashed line is what its best response earns against the others' final offers."
    )
    page.figure("curve", _curve(training))
    return page


def findings(training: "Training") -> list[str]:
    currency, found = Currency(training.results.scenario.currency), []
    for name, x in training.learners.to_dict("index").items():
        best = "would earn" if x["regret_exact"] else "would earn at least"
        found.append(
            f"{name} earns {money(x['profit'], currency)}. Its best response {best} "
            f"{money(x['regret'], currency)} more, a regret of {percent(x['relative_regret'])}."
        )
    return found


def _curve(training: "Training") -> go.Figure:
    scenario, curve = training.results.scenario, training.curve
    unit = plotted(Currency(scenario.currency)).label
    figure = style.new_figure("Update", f"Profit a day, {unit}", hovermode="x unified")
    best = (training.learners.profit + training.learners.regret) / scenario.days
    for number, name in enumerate(curve):
        line = {"color": style.COLOURS[number % len(style.COLOURS)], "width": 2}
        shared = {"mode": "lines", "legendgroup": str(number), "hovertemplate": "%{y:,.0f}"}
        figure.add_scatter(name=label(str(name)), x=curve.index, y=curve[name], line=line, **shared)
        figure.add_scatter(
            name=f"{label(str(name))}, best response",
            x=[1, len(curve)],
            y=[best[str(name)]] * 2,
            line=line | {"dash": "dash", "width": 1},
            **shared,
        )
    return figure
