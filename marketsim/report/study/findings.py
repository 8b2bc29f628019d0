"""What a sweep or a tournament shows, in a few sentences."""

from itertools import islice, product

import numpy as np
import pandas as pd

from marketsim.core.arrays import Floats
from marketsim.core.currency import Currency
from marketsim.core.wording import counted
from marketsim.report.page import KeyFigure
from marketsim.report.study.outcomes import CONFIDENCE, Design, currency_of, means, over_others
from marketsim.report.text import CENT, listed, money, number, settings, value_text
from marketsim.study.sweep.tables import Sweep


def caveats(study: Sweep) -> list[str]:
    notes, runs = [], counted(len(study.runs), "run")
    if pending := int((study.runs.status == "pending").sum()):
        notes.append(f"The study is incomplete: {pending:,} of {runs} still to do.")
    if study.failed:
        notes.append(f"{study.failed:,} of {runs} failed, and no mean counts them. See the end.")
    if study.replications == 1:
        return [*notes, "With one replication there are no intervals."]
    return [*notes, f"Bars and ± are {CONFIDENCE:.0%} confidence intervals over the replications."]


def of_sweep(sweep: Sweep) -> list[str]:
    design, price = Design(sweep), _variant_prices(sweep)
    if np.isnan(price).all():
        return ["No run has given a price, so there is nothing to compare."]
    low, high = (number(x, 2) for x in (np.nanmin(price), np.nanmax(price)))
    unit = currency_of(sweep).per_mwh
    if low == high:
        where = " in every variant that ran" if np.isfinite(price).sum() > 1 else ""
        return [f"The day-ahead price averaged {low} {unit}{where}."]
    effects = sorted((_effect(sweep, design, key) for key in design.varied), reverse=True)
    headline = f"The mean day-ahead price runs from {low} to {high} {unit} across the variants."
    return [headline, *(sentence for _, sentence in effects if sentence)]


def sweep_key_figures(sweep: Sweep) -> list[KeyFigure]:
    design, price = Design(sweep), _variant_prices(sweep)
    done = int((sweep.runs.status == "ok").sum())
    failed = f"{sweep.failed:,} failed" if sweep.failed else "none failed"
    figures = [KeyFigure("Runs finished", f"{done:,} of {len(sweep.runs):,}", failed)]
    if np.isfinite(price).sum() < 2:
        return figures
    varied = [design.values[key] for key in design.varied]
    for name, place in (("Lowest", np.nanargmin(price)), ("Highest", np.nanargmax(price))):
        values = next(islice(product(*varied), int(place), None))
        where = settings(dict(zip(design.varied, values, strict=True)))
        shown = f"{number(price[place], 2)} {currency_of(sweep).per_mwh}"
        figures.append(KeyFigure(f"{name} price", shown, where))
    return figures


def _variant_prices(sweep: Sweep) -> Floats:
    samples = sweep.runs["mean_price"].to_numpy(float).reshape(-1, sweep.replications)
    return means(samples)["mean"].to_numpy()


def _effect(sweep: Sweep, design: Design, key: str) -> tuple[float, str]:
    """How far one key moves the price, and a sentence that says so."""
    samples = over_others(design.samples(sweep.runs["mean_price"], key))
    price = means(samples)["mean"]
    if price.count() < 2:
        return 0.0, ""
    cheap, dear = int(price.argmin()), int(price.argmax())
    gap, mean = price[dear] - price[cheap], ", on average" * (len(design.varied) > 1)
    if gap < CENT:
        return 0.0, f"{key} does not move it{mean}."
    at_cheap, at_dear = (value_text(design.values[key][place]) for place in (cheap, dear))
    # The variants share their seeds, so the gap is judged seed by seed.
    doubt = means(samples[[dear]] - samples[[cheap]]).low.iloc[0] <= 0
    higher = f"{number(gap, 2)} {currency_of(sweep).per_mwh} higher"
    return gap, (
        f"With {key} at {at_dear} it is {higher} than at {at_cheap}{mean}."
        + " That is within the noise of the replications." * bool(doubt)
    )


def of_tournament(ranking: pd.DataFrame, currency: Currency) -> list[str]:
    ranked, missing = ranking.dropna(subset="gain"), ranking.strategy[ranking.gain.isna()]
    unranked = [f"Not ranked, for want of a run: {listed(list(missing))}."] * bool(len(missing))
    if ranked.empty:
        return ["No strategy has all of its runs, so there is no ranking."]
    first, rest = ranked[ranked["rank"] == 1], ranked[ranked["rank"] > 1]
    gain, verb = first.gain.iloc[0], "ranks" if len(first) == 1 else "rank"
    side = "more" if gain > 0 else "less"
    earns = f"{money(abs(gain), currency)} a run {side} than offering at cost"
    earns = earns if abs(gain) >= CENT else "no gain over offering at cost"
    sentences = [f"{listed(list(first.strategy))} {verb} first, with {earns}."]
    if len(rest):
        second = rest.iloc[0]
        close = " Their intervals overlap." * bool(second.high >= first.low.iloc[0])
        gap = money(gain - second.gain, currency)
        sentences.append(f"Next is {second.strategy}, {gap} behind.{close}")
    if losers := list(rest.strategy[rest.gain <= -CENT]):
        sentences.append(f"{listed(losers)} did worse than offering at cost.")
    return sentences + unranked
