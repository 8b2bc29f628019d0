"""The figures of a sweep or a tournament by name, and the pages that show them."""

from functools import partial
from itertools import islice, product

import numpy as np

from marketsim.core.wording import counted
from marketsim.report.figures import studies as study_figures
from marketsim.report.page import Cell, Drawers, Page
from marketsim.report.study import findings as study_findings
from marketsim.report.study.outcomes import (
    CONFIDENCE,
    Design,
    currency_of,
    gencos_of,
    means,
    outcomes_of,
)
from marketsim.report.text import figure_with, number, settings, value_text
from marketsim.study.sweep.tables import Sweep
from marketsim.study.tournament.ranking import Tournament

_MOST_ROWS, _MOST_GENCO_COLUMNS, _MOST_ERRORS = 500, 8, 20


def sweep_figures(sweep: Sweep) -> Drawers:
    outcomes = outcomes_of(sweep)
    return {
        f"{outcome.name} by {key}": partial(study_figures.against_key, sweep, outcome, key)
        for key in Design(sweep).varied
        for outcome in outcomes
    }


def tournament_figures(tournament: Tournament) -> Drawers:
    drawers = {"ranking": study_figures.ranking, "gains": study_figures.gains}
    return {name: partial(draw, tournament) for name, draw in drawers.items()}


def sweep_page(sweep: Sweep) -> Page:
    design, outcomes = Design(sweep), outcomes_of(sweep)
    variants = counted(len(sweep.runs) // sweep.replications, "variant")
    page = _opening(sweep, f"A sweep of {variants}")
    page.findings(study_findings.of_sweep(sweep))
    page.key_figures(study_findings.sweep_key_figures(sweep))
    page.caveats(study_findings.caveats(sweep))
    for place, key in enumerate(design.varied if outcomes else ()):
        page.section(key)
        others = len(design.others(key))
        for by_genco, title in enumerate(["The market", "The GENCOs"]):
            page.heading(title)
            if others > (1 if by_genco else study_figures.MOST_LINES):
                page.paragraph("Averaged over the other keys, less any setting that lacks a run.")
            page.choice(
                {
                    outcome.title.rsplit(", ", 1)[0]: (
                        f"key-{place}-outcome-{index}",
                        study_figures.against_key(sweep, outcome, key),
                    )
                    for index, outcome in enumerate(outcomes)
                    if outcome.by_genco == by_genco
                }
            )
    if outcomes:
        _add_variants(page, sweep, design)
    _add_failures(page, sweep)
    return page


def tournament_page(tournament: Tournament) -> Page:
    ranking, gains = tournament.ranking(CONFIDENCE), tournament.gains(CONFIDENCE)
    seats = list(dict.fromkeys(gains.seat))
    entrants = counted(len(ranking), "strategy", "strategies")
    page = _opening(tournament, f"A tournament of {entrants} in {counted(len(seats), 'seat')}")
    page.findings(study_findings.of_tournament(ranking, currency_of(tournament)))
    page.caveats(study_findings.caveats(tournament))
    page.section("Ranking")
    page.paragraph(
        "Each strategy takes each GENCO's seat in turn. Its gain is the profit of a whole run, "
        "less that of offering at cost in the same seat with the same seed, averaged over seats."
    )
    page.figure("ranking", study_figures.ranking(tournament))
    shown = figure_with(ranking.gain.to_numpy(), (ranking.high - ranking.gain).to_numpy())
    ranks = map(number, ranking["rank"].to_numpy(float, na_value=np.nan))
    rows = zip(ranking.strategy, ranks, shown, strict=True)
    page.table(["Strategy", "Rank", f"Gain, {currency_of(tournament)}"], rows, narrow=True)
    if len(seats) > 1:
        page.section("Seat by seat")
        page.figure("gains", study_figures.gains(tournament))
    _add_failures(page, tournament)
    return page


def _opening(study: Sweep, what: str) -> Page:
    return Page(study.name, f"{what} · {counted(study.replications, 'replication')}")


def _add_variants(page: Page, sweep: Sweep, design: Design) -> None:
    page.section("Every variant")
    columns: list[tuple[str | Cell, str]]
    columns = [(x.title, x.name) for x in outcomes_of(sweep) if not x.by_genco]
    gencos, groups = gencos_of(sweep), study_figures.study_groups(sweep)
    if len(gencos) <= _MOST_GENCO_COLUMNS:
        columns += [
            (
                Cell(f"Profit of {name}, {currency_of(sweep)}", groups.colour(place)),
                f"profit_{name}",
            )
            for place, name in enumerate(gencos)
        ]
    runs, cells = sweep.runs.head(_MOST_ROWS * sweep.replications), []
    for _, column in columns:
        table = means(runs[column].to_numpy(float).reshape(-1, sweep.replications))
        cells.append(figure_with(table["mean"].to_numpy(), (table.high - table["mean"]).to_numpy()))
    done = (runs.status == "ok").to_numpy().reshape(-1, sweep.replications).sum(axis=1)
    variants = islice(product(*design.values.values()), _MOST_ROWS)
    rows = (
        [*map(value_text, values), number(count), *figures]
        for values, count, *figures in zip(variants, done, *cells, strict=True)
    )
    header = [*sweep.keys, "Runs", *(title for title, _ in columns)]
    page.table(header, rows, range(len(sweep.keys)))
    first = f"These are the first {_MOST_ROWS} variants. " * (len(runs) < len(sweep.runs))
    page.paragraph(f"{first}The study's summary.csv has every figure of every run.")


def _add_failures(page: Page, study: Sweep) -> None:
    if not study.failed:
        return
    page.section("Failed runs")
    failed = study.runs[study.runs.status == "failed"]
    counts, firsts = failed.error.value_counts(), failed.drop_duplicates("error")
    keys = (*study.keys, "seed")
    rows = [
        [x["error"], settings({key: x[key] for key in keys}), number(counts[x["error"]])]
        for x in firsts.head(_MOST_ERRORS).to_dict("records")
    ]
    page.table(["Error", "First in", "Runs"], rows, (0, 1))
    if len(firsts) > _MOST_ERRORS:
        page.paragraph(f"summary.csv has {counted(len(firsts) - _MOST_ERRORS, 'more error')}.")
