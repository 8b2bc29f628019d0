"""Results in words and figures. Nearly all of both are the report's."""

import re

from dash import html

from marketsim.analysis.comparison.compare import Comparison
from marketsim.analysis.hourly_prices import load_weighted
from marketsim.core.wording import counted, visible
from marketsim.lab import figures
from marketsim.lab.page import widgets
from marketsim.lab.page.widgets import Parts, graph, paragraph
from marketsim.lab.run import Run
from marketsim.lab.seat import AT_COST, BEST, YOU, Round
from marketsim.report.comparison import figures as comparison_figures
from marketsim.report.comparison import findings as comparison_findings
from marketsim.report.comparison import tables as comparison_tables
from marketsim.report.figures import gencos as genco_figures
from marketsim.report.figures import prices as price_figures
from marketsim.report.figures import studies as study_figures
from marketsim.report.page import Cell, KeyFigure
from marketsim.report.power.tables import genco_tables
from marketsim.report.run import findings as run_findings
from marketsim.report.run.data import DAY_AHEAD
from marketsim.report.study import findings as study_findings
from marketsim.report.study.outcomes import CONFIDENCE, Design, currency_of, outcomes_of
from marketsim.report.text import money, number, percent
from marketsim.study.sweep.tables import Sweep
from marketsim.study.tournament.ranking import Tournament

_DAILY_FROM = 46
_AS_GOOD = 1e-4
"""A profit within this share of the best response's is as good."""


def headline(run: Run, baseline: Run | None) -> str:
    """The one line that stays in view."""
    against = f", against {_mean_price(baseline)} in the baseline" if baseline else ""
    price = f"{_mean_price(run)} {run.currency.per_mwh}"
    return f"Day-ahead price {price}{against * (run is not baseline)}"


def of_baseline(run: Run) -> Parts:
    return _of_run(run, "This is the baseline. Change any setting, and the two are compared here.")


def of_progress(run: Run) -> Parts:
    done = f"{run.days:,} of {counted(run.scenario.days, 'day')} are done."
    note = f"{done} Market power is measured when the run ends."
    shown = _of_run(run, "The run is complete." if run.results.complete else note)
    if run.days == 1:
        return shown
    return [*shown, html.H3("Markups and profit, day by day"), graph(genco_figures.learning(run))]


def of_comparison(found: Comparison) -> Parts:
    _, prices, *others = comparison_findings.findings(found)  # The first lists the changes.
    outcome = [*re.split(r"(?<=\.) ", prices, maxsplit=1), *others]
    return [
        widgets.sentences(outcome),
        widgets.key_figures(comparison_findings.key_figures(found)),
        widgets.caveats(comparison_findings.caveats(found)),
        html.H3("Prices before and after your changes"),
        graph(comparison_figures.prices(found, daily=found.days >= _DAILY_FROM)),
        html.H3("Who gained, and who lost"),
        graph(comparison_figures.profit(found).update_traces(textposition="auto")),
        widgets.table(*comparison_tables.profits(found)),
    ]


def of_power(run: Run, first_look: bool) -> Parts:
    note = "A first look, at the day with the highest price alone. The whole run comes next."
    shown: Parts = [
        html.H2("Market power"),
        paragraph(note) if first_look else None,
        widgets.sentences(run_findings.findings(run, run.results.summary())),
        widgets.key_figures(run_findings.key_figures(run)),
        widgets.caveats(run_findings.caveats(run)),
        html.H3("Who can move the price"),
        paragraph(
            "Price impact is how far the price moves when one GENCO alone goes from offering at "
            "cost to its most profitable offers."
        ),
        html.Div(graph(genco_figures.market_power(run)), className="wide"),
        html.H3("Prices beside the competitive benchmark"),
        graph(price_figures.prices(run, daily=run.days >= _DAILY_FROM)),
    ]
    for table in genco_tables(run.power, run.currency):
        header = [Cell("GENCO"), *(Cell(x.title, note=x.meaning) for x in table.columns)]
        rows = [[name, *row] for name, row in table.rows.items()]
        shown.append(html.Details([html.Summary(table.title), widgets.table(header, rows)]))
    return shown


def of_study(study: Sweep) -> Parts:
    if not (study.runs.status == "ok").any():
        return [widgets.sentences(["No run has given results yet."]), *_failures(study)]
    if isinstance(study, Tournament):
        words = study_findings.of_tournament(study.ranking(CONFIDENCE), currency_of(study))
        cards, drawn = None, [html.H3("Ranking"), graph(study_figures.ranking(study))]
    else:
        words, drawn = study_findings.of_sweep(study), []
        cards = widgets.key_figures(study_findings.sweep_key_figures(study))
        firsts = {x.by_genco: x for x in reversed(outcomes_of(study))}  # the price, and profits
        for key in Design(study).varied:
            drawn.append(html.H3(visible(key)))
            drawn += [
                graph(study_figures.against_key(study, firsts[x], key)) for x in sorted(firsts)
            ]
    doubts = widgets.caveats(study_findings.caveats(study))
    return [widgets.sentences(words), cards, doubts, *drawn, *_failures(study)]


def of_seat(played: Round, run: Run, genco: str, day: int) -> Parts:
    currency, outcomes = run.currency, {name: x.outcome for name, x in played.plays.items()}
    profit = {name: float(outcome.profit.sum()) for name, outcome in outcomes.items()}
    hour = int((outcomes[BEST].profit - outcomes[YOU].profit).round(2).argmax())
    header = ["Offers", f"Profit, {currency}", "Sold, MWh", f"Mean price, {currency.per_mwh}"]
    rows = [
        [name, number(profit[name]), number(x.mw.sum()), number(x.price.mean(), 2)]
        for name, x in outcomes.items()
    ]
    proof = "No offers earn more."
    if not played.best.exact:
        proof = f"Found by a search. No offers earn over {money(played.best.bound, currency)}."
    cards = [
        KeyFigure("Your profit", money(profit[YOU], currency), f"{genco}, {run.day_name(day)}"),
        KeyFigure("The best response's", money(profit[BEST], currency), proof),
        KeyFigure("Offering at cost", money(profit[AT_COST], currency)),
    ]
    return [
        widgets.sentences([_verdict(profit[YOU], profit[BEST], run)]),
        widgets.key_figures(cards),
        widgets.table(header, rows),
        paragraph("Profit is the day-ahead settlement less costs. Prices are at your own buses."),
        html.H3("Hour by hour"),
        graph(figures.seat_hours(played, currency)),
        html.H3(f"The offers at {hour:02d}:00"),
        paragraph("This is the hour in which the best response gains most over you."),
        graph(figures.seat_offers(played, hour, currency)),
    ]


def _verdict(yours: float, best: float, run: Run) -> str:
    earned, gap = f"You earned {money(yours, run.currency)}", best - yours
    if abs(gap) <= _AS_GOOD * abs(best):
        return f"{earned}, as much as the best response."
    if gap < 0:
        return f"{earned}, more than the search for a best response found."
    share = f" You got {percent(yours / best)} of its profit." if yours >= 0 else ""
    return f"{earned}, and the best response {money(gap, run.currency)} more.{share}"


def _of_run(run: Run, note: str) -> Parts:
    price = f"{_mean_price(run)} {run.currency.per_mwh}"
    profit = money(run.accounts.sum(), run.currency)
    found = f"The day-ahead price averaged {price}, and producers earned {profit}"
    return [
        widgets.sentences([f"{found} over {counted(run.days, 'day')}.", note]),
        graph(figures.price(run)),
        html.H3("Profit by source"),
        graph(genco_figures.profit(run)),
    ]


def _failures(study: Sweep) -> Parts:
    errors = study.runs.error[study.runs.status == "failed"].value_counts()
    rows = [[str(error), number(count)] for error, count in errors.items()]
    return [html.H3("Failed runs"), widgets.table(["Error", "Runs"], rows)] if rows else []


def _mean_price(run: Run) -> str:
    return number(float(load_weighted(run.prices.mean[DAY_AHEAD], run.prices.load[DAY_AHEAD])), 2)
