"""What a run shows, in a few sentences and figures."""

from math import isfinite

from marketsim.core.currency import DOLLAR
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.wording import counted, date_span, hour_stamp
from marketsim.report.figures.gencos import by_impact
from marketsim.report.page import KeyFigure
from marketsim.report.run.data import DAY_AHEAD, RunData
from marketsim.report.text import CENT, listed, money, number, percent
from marketsim.results.summary import Summary

_LEAST_MARKUP = 0.01


def findings(run: RunData, summary: Summary) -> list[str]:
    sentences = [_price(run), f"{_who_could(run)} {_who_did(run)}", _cost(run)]
    sentences.append(f"{_dearest_hour(run)} {_system(summary)}")
    return [sentence.strip() for sentence in sentences if sentence.strip()]


def key_figures(run: RunData) -> list[KeyFigure]:
    market, makers = run.power.market, _makers(run)
    over = f"over {scope(run)}"
    return [
        KeyFigure(
            "Day-ahead price",
            f"{number(market['price'], 2)} {run.currency.per_mwh}",
            f"{number(market['competitive_price'], 2)} with everyone at cost",
        ),
        KeyFigure("Price makers", f"{len(makers):,} of {len(run.gencos):,}", listed(makers, 3)),
        KeyFigure(
            "Transfer from consumers", money(market["consumer_transfer"], run.currency), over
        ),
        KeyFigure("Deadweight loss", money(market["deadweight_loss"], run.currency), over),
    ]


def caveats(run: RunData) -> list[str]:
    market, notes = run.power.market, []
    if not run.results.complete:
        planned = counted(run.scenario.days, "day")
        notes.append(f"The run is incomplete: {run.days:,} of {planned} finished.")
    if market["sampled"]:
        sums = "dollars" if run.currency.label == DOLLAR else "sums"
        notes.append(
            f"These prices and {sums} are for {scope(run)} of {run.days:,}. The option --days "
            "measures more."
        )
    if run.scenario.market.pays_as_bid:
        notes.append(
            "Under pay-as-bid, the price shown is the marginal offer. Consumers paid "
            f"{number(market['price_paid'], 2)} {run.currency.per_mwh} on average."
        )
    if run.scenario.market.mitigation is not None:
        notes.append("Offers and markups are those that the ISO cleared, after mitigation.")
    if not market["regret_exact"]:
        notes.append(
            "Some best responses come from a search, so a regret marked ≥ is a lower bound, and a "
            "GENCO may have more power than was found."
        )
    return notes


def scope(run: RunData) -> str:
    market = run.power.market
    return counted(market["days_analysed"], "sampled day" if market["sampled"] else "day")


def _makers(run: RunData) -> list[str]:
    table = by_impact(run)
    return list(table.index[table.verdict == "price maker"])


def _price(run: RunData) -> str:
    price, fair = run.power.market["price"], run.power.market["competitive_price"]
    start = f"The day-ahead price averaged {number(price, 2)} {run.currency.per_mwh}"
    if abs(price - fair) < CENT:
        return f"{start}, the same as if everyone had offered at cost."
    gap = abs(price - fair)
    size = percent(gap / fair) if 0.001 * fair <= gap and fair > CENT else number(gap, 2)
    side = "above" if price > fair else "below"
    return f"{start}, {size} {side} the competitive {number(fair, 2)}."


def _who_could(run: RunData) -> str:
    makers, threshold = _makers(run), f"{run.power.market['threshold']:.0%}"
    if not makers:
        return f"No GENCO is a price maker: none would move the price by {threshold} to earn more."
    impact = by_impact(run).price_impact.iloc[0]
    verb = "raise" if impact > 0 else "lower"
    move = (
        f"{verb} the price by {percent(abs(impact))}"
        if isfinite(impact)
        else "move the price off 0"
    )
    if len(makers) == 1:
        return f"{makers[0]} has market power: its most profitable offers would {move}."
    return (
        f"{listed(makers)} have market power. "
        f"{makers[0]} has the most: its most profitable offers would {move}."
    )


def _who_did(run: RunData) -> str:
    gencos = run.power.gencos
    markups = gencos.markup[gencos.markup >= _LEAST_MARKUP].sort_values(ascending=False)
    above = [f"{name} ({percent(markup, '+')})" for name, markup in markups.items()]
    energy = run.power.genco_hours.groupby("genco").mw.sum()
    # Output lost to a markup is told above, and a little is always lost to rounding.
    held = gencos.withheld_mwh[gencos.withheld_mwh > 0.01 * energy.abs()[gencos.index] + 0.5]
    held = held.drop(markups.index, errors="ignore").sort_values(ascending=False)
    acts = [f"{listed(above)} offered above cost"] if above else []
    if len(held):
        acts.append(f"{listed(list(held.index))} left economic output unsold")
    return f"In the run, {'; '.join(acts) or 'nobody sold much above cost or held output back'}."


def _cost(run: RunData) -> str:
    transfer, loss = (run.power.market[key] for key in ("consumer_transfer", "deadweight_loss"))
    if max(abs(transfer), abs(loss)) < 0.5:
        return "Consumers paid no more than at cost, and no welfare was lost."
    paid = f"{money(abs(transfer), run.currency)} {'more' if transfer > 0 else 'less'} than"
    welfare = f"{money(abs(loss), run.currency)} of welfare was {'lost' if loss > 0 else 'gained'}"
    return (
        f"Over {scope(run)}, consumers paid {paid if abs(transfer) >= 0.5 else 'the same as'} "
        f"they would have at cost, and {welfare if abs(loss) >= 0.5 else 'no welfare was lost'}."
    )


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
    return " ".join(sentences)
