"""What a run shows, in a few sentences and figures."""

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.wording import commitment_note, counted, date_span, hour_stamp
from marketsim.report.page import KeyFigure
from marketsim.report.power.caveats import power_caveats
from marketsim.report.power.findings import PowerFindings, price_makers, scope
from marketsim.report.run.data import DAY_AHEAD, RunData
from marketsim.report.run.designs import design_findings
from marketsim.report.text import CENT, listed, number
from marketsim.results.summary import Summary


def findings(run: RunData, summary: Summary) -> list[str]:
    system = f"{_dearest_hour(run)} {_system(summary)}".strip()
    rest = filter(None, [design_findings(run, summary), system])
    return [*PowerFindings(run.power, run.scenario).paragraphs(), *rest]


def key_figures(run: RunData) -> list[KeyFigure]:
    market, makers = run.power.market, price_makers(run.power)
    over, words = f"over {scope(run.power)}", PowerFindings(run.power, run.scenario)
    transfer, loss = (words.total(x, market[x]) for x in ("consumer_transfer", "deadweight_loss"))
    return [
        KeyFigure(
            "Day-ahead price",
            f"{number(market['price'], 2)} {run.currency.per_mwh}",
            f"{number(market['competitive_price'], 2)} with everyone at cost",
        ),
        KeyFigure("Price makers", f"{len(makers):,} of {len(run.gencos):,}", listed(makers, 3)),
        KeyFigure("Transfer from consumers", transfer, over),
        KeyFigure("Deadweight loss", loss, over),
    ]


def caveats(run: RunData) -> list[str]:
    notes = []
    if not run.results.complete:
        planned = counted(run.scenario.days, "day")
        notes.append(f"The run is incomplete: {run.days:,} of {planned} finished.")
    return notes + power_caveats(run.power, run.scenario)


def _dearest_hour(run: RunData) -> str:
    start, price = run.scenario.start, run.prices.mean[DAY_AHEAD]
    if start is None:
        return ""
    covered = f"The run covers {date_span(start, run.days)}."
    if price.max() - price.min() < CENT:
        return covered
    when = hour_stamp(start, int(price.round(6).argmax()))
    top = f"{number(price.max(), 2)} {run.currency.per_mwh}"
    return f"{covered} The day-ahead price first reached its peak of {top} on {when}."


def _system(summary: Summary) -> str:
    sentences, lines = [], summary["markets"]["day_ahead"]["congested_lines"]
    if lines:
        name, line = next(iter(lines.items()))
        hours = f"{line['hours_full']:,} of {HOURS_PER_DAY * summary['days']:,} hours"
        rest = f", and {counted(len(lines) - 1, 'other line')} at times" if len(lines) > 1 else ""
        sentences.append(f"Line {name} was full in {hours}{rest}.")
    spot = summary["markets"]["spot"]
    events = {"load was shed": spot["unserved_mwh"], "output was spilled": spot["spilled_mwh"]}
    for what, mwh in events.items():
        if mwh >= 0.05:
            sentences.append(f"{number(mwh, 1)} MWh of {what}.")
    if summary["commitment"]:
        sentences.append(commitment_note(**summary["commitment"]))
    return " ".join(sentences)
