"""What a reader must know before putting a difference down to the change that was made."""

from collections.abc import Iterator, Sequence

from marketsim.analysis.comparison.ownership import Transfer
from marketsim.analysis.comparison.window import Window
from marketsim.core.ownership import outage_key
from marketsim.core.scenario import Scenario
from marketsim.core.wording import counted, date_span

SIDES = ("before", "after")


def caveats(before: Window, after: Window, moved: Sequence[Transfer]) -> list[str]:
    old, new = before.results.scenario, after.results.scenario
    return [
        *_days(before, after),
        *_chance(old, new, moved),
        *_releases(before, after),
        *_markets(old, new),
    ]


def _days(before: Window, after: Window) -> Iterator[str]:
    count, runs = len(before.days), (before.results, after.results)
    for side, run in zip(SIDES, runs, strict=True):
        if not run.complete:
            yield f"The run {side} is unfinished: it has {run.days} of {run.scenario.days} days."
    dated = before.start and before.start == after.start
    if any(run.days > count for run in runs):
        which = f", {date_span(before.start, count)}" if before.start and dated else ""
        yield (
            f"The runs have {runs[0].days:,} and {runs[1].days:,} finished days. Every figure is "
            f"for the {counted(count, 'day')} that both have{which}."
        )
    if before.start and after.start and not dated:
        yield (
            f"The runs share no date, so {date_span(before.start, count)} is set beside "
            f"{date_span(after.start, count)}."
        )


def _chance(old: Scenario, new: Scenario, moved: Sequence[Transfer]) -> Iterator[str]:
    if old.seed != new.seed:
        yield (
            f"The seeds differ ({old.seed} and {new.seed}), so outages, forecast errors and "
            "strategies' random choices do too. Part of any change may be chance."
        )
        return
    was, now = (
        {
            (x.name, u.name): outage_key(u, x.name)
            for x in run.gencos
            for u in x.units
            if u.outage_rate
        }
        for run in (old, new)
    )
    if any(was.get((x.seller, x.unit)) != now.get((x.buyer, x.new_name)) for x in moved):
        yield (
            "Units that changed owner fail in other hours, so part of any change may be chance. "
            "Move them with divest, which keeps their outages."
        )


def _releases(before: Window, after: Window) -> Iterator[str]:
    old, new = (
        {part.run_format for part in x.results.parts if set(part.days) & set(x.days)}
        for x in (before, after)
    )
    if old != new:
        yield (
            "The runs were made by different releases of marketsim, whose rules may differ. "
            "Run the older folder's scenario.yaml again to rule that out."
        )


def _markets(old: Scenario, new: Scenario) -> Iterator[str]:
    if old.market.pays_as_bid or new.market.pays_as_bid:
        yield (
            "Under pay-as-bid the day-ahead price is the marginal offer, which not everyone is "
            "paid. Judge by what consumers paid."
        )
    if old.grid.buses != new.grid.buses:
        yield "The grids have different buses. Only a bus that is in both has a change of price."
