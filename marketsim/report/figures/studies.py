"""Figures of sweeps and tournaments: means, with their confidence intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from marketsim.report.figures import style
from marketsim.report.figures.groups import Groups
from marketsim.report.figures.money import plotted
from marketsim.report.study.outcomes import (
    CONFIDENCE,
    Design,
    Outcome,
    currency_of,
    gencos_of,
    means,
    over_others,
)
from marketsim.report.text import figure_with, label, settings, value_text
from marketsim.study.sweep.tables import Sweep
from marketsim.study.tournament.ranking import Tournament

MOST_LINES = 6
"""With more settings of the other keys than this, a figure shows their mean."""
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")
_LONGEST_TITLE = 90
_UNITS = {
    "carbon_price": "{currency}/t",
    "mw": "MW",
    "_h": "h",
    "_t": "t",
    **dict.fromkeys(("price", "price_cap", "price_floor", "cost_linear"), "{currency}/MWh"),
}


def study_groups(study: Sweep) -> Groups:
    """A study keeps no capacities, so the GENCOs with the greatest profits keep their colours."""
    names = gencos_of(study)
    size = study.runs[[f"profit_{name}" for name in names]].abs().sum()
    return Groups(names, np.argsort(-size.to_numpy(), kind="stable").tolist())


def against_key(sweep: Sweep, outcome: Outcome, key: str) -> go.Figure:
    design = Design(sweep)
    lines = (_genco_lines if outcome.by_genco else _market_lines)(sweep, design, outcome, key)
    values = design.values[key]
    numeric = all(type(value) in (int, float) and np.isfinite(value) for value in values)
    x = np.array(values if numeric else range(len(values)), float)
    order = np.argsort(x, kind="stable")
    unit = next((f", {unit}" for end, unit in _UNITS.items() if key.endswith(end)), "") * numeric
    figure = style.new_figure(
        label(key, _LONGEST_TITLE) + unit.format(currency=plotted(currency_of(sweep))),
        label(outcome.title, _LONGEST_TITLE),
        showlegend=outcome.by_genco or len(lines) > 1,
    )
    names = [label(value_text(values[place]), _LONGEST_TITLE) for place in order]
    for number, (name, colour, table) in enumerate(lines):
        figure.add_scatter(
            name=name,
            x=x[order] + (0 if numeric else _dodge(number, len(lines))),
            mode="lines+markers" if numeric else "markers",
            line={"color": colour, "width": 2},
            marker_symbol="circle" if outcome.by_genco else _SYMBOLS[number],
            marker_size=(7 if len(x) <= 40 else 3) if numeric else 10,
            **_with_intervals(table.iloc[order], "y", names, colour),
        )
    if not numeric:
        ticks = [label(value_text(value)) for value in values]
        figure.update_xaxes(tickvals=x, ticktext=ticks, range=[-0.5, len(x) - 0.5], showgrid=False)
    elif len(x) > 2 and 0 < 5 * x.min() <= np.median(x) <= x.max() / 5:
        figure.update_xaxes(type="log", tickvals=x if len(x) <= 12 else None)
    return figure.update_xaxes(zeroline=False)


def _market_lines(
    sweep: Sweep, design: Design, outcome: Outcome, key: str
) -> list[tuple[str, str, pd.DataFrame]]:
    samples = design.samples(sweep.runs[outcome.name], key)
    if not 1 < samples.shape[1] <= MOST_LINES:
        return [("", style.INK, means(over_others(samples)))]
    # Not the GENCOs' colours, which mean only GENCOs.
    colours = sample_colorscale("Magma", np.linspace(0.15, 0.75, samples.shape[1]))
    names = [label(settings(setting), _LONGEST_TITLE) for setting in design.others(key)]
    return list(zip(names, colours, map(means, samples.transpose(1, 0, 2)), strict=True))


def _genco_lines(
    sweep: Sweep, design: Design, outcome: Outcome, key: str
) -> list[tuple[str, str, pd.DataFrame]]:
    groups, lines = study_groups(sweep), []
    for number, (name, colour) in enumerate(groups.all):
        own = sweep.runs[outcome.columns].loc[:, groups.of_genco == number]
        table = means(over_others(design.samples(own.mean(axis=1), key)))
        lines.append((name if own.shape[1] == 1 else f"Mean of {name}", colour, table))
    return lines


def ranking(tournament: Tournament) -> go.Figure:
    table = tournament.ranking(CONFIDENCE).rename(columns={"gain": "mean"})
    title = f"Gain over offering at cost, {plotted(currency_of(tournament))} a run"
    figure = _by_strategy(list(table.strategy), title, 36)
    return figure.update_layout(margin_t=24).add_bar(
        name="",
        orientation="h",
        marker_color=style.faded(style.MUTED, 0.45),
        width=0.6,
        **_with_intervals(table, "x", [label(x) for x in table.strategy], style.INK),
    )


def gains(tournament: Tournament) -> go.Figure:
    strategies, groups = list(tournament.ranking().strategy), study_groups(tournament)
    by_seat = tournament.gains(CONFIDENCE).rename(columns={"gain": "mean"}).groupby("seat")
    number = {name: place for place, name in enumerate(gencos_of(tournament))}
    row = 28 + 6 * min(len(by_seat), len(style.COLOURS))
    title = f"Gain in each seat, {plotted(currency_of(tournament))} a run"
    figure = _by_strategy(strategies, title, row)
    seats = sorted((number[str(seat)], str(seat), rows) for seat, rows in by_seat)
    shown = sorted({groups.of_genco[genco] for genco, _, _ in seats})
    told: set[int] = set()
    for genco, seat, rows in seats:
        group, names = groups.of_genco[genco], [f"{label(x)} as {label(seat)}" for x in strategies]
        name, colour = groups.all[group]
        figure.add_scatter(
            name=name,
            y=np.arange(len(strategies)) + _dodge(shown.index(group), len(shown)),
            mode="markers",
            marker={"color": colour, "size": 9},
            legendgroup=str(group),
            showlegend=group not in told,
            **_with_intervals(rows.set_index("strategy").loc[strategies], "x", names, colour),
        )
        told.add(group)
    between = {"tickvals": np.arange(len(strategies)) + 0.5, "showgrid": True}
    return figure.update_layout(showlegend=True, yaxis_minor=between | {"gridcolor": style.FAINT})


def _by_strategy(strategies: Sequence[str], title: str, row_height: int) -> go.Figure:
    """An empty figure with a row for each strategy."""
    figure = style.new_figure(title, "", 120 + row_height * len(strategies), showlegend=False)
    return figure.update_yaxes(
        tickvals=list(range(len(strategies))),
        ticktext=[label(name, 44) for name in strategies],
        range=[len(strategies) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
    )


def _dodge(number: int, count: int) -> float:
    """How far to move one of several points aside, so that their intervals do not overlap."""
    return (number - (count - 1) / 2) * min(0.14, 0.7 / count)


def _with_intervals(
    table: pd.DataFrame, axis: str, names: Sequence[str], colour: str
) -> dict[str, Any]:
    """A trace's means along one axis, with their error bars and hover boxes."""
    mean, half = table["mean"].to_numpy(float), (table["high"] - table["mean"]).to_numpy(float)
    bars = {"array": np.nan_to_num(half), "color": colour, "thickness": 1.3, "width": 4}
    return {
        axis: mean,
        f"error_{axis}": bars | {"visible": bool((half > 0).any())},
        "hovertext": [f"{x}: {y}" for x, y in zip(names, figure_with(mean, half), strict=True)],
        "hovertemplate": "%{hovertext}",
    }
