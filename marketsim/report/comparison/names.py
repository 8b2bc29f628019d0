"""What the runs, the firms and the changes of a comparison are called."""

from collections import defaultdict
from collections.abc import Sequence

from marketsim.analysis.comparison.compare import Comparison
from marketsim.core.currency import Currency
from marketsim.core.wording import counted, date_span
from marketsim.report.text import listed

_ALIKE_FROM = 4
"""From this many, keys that differ only in whose they are count as one change."""


def currency_of(found: Comparison) -> Currency:
    return Currency(found.before.scenario.currency)


def title(found: Comparison) -> str:
    old, new = (x.folder.name if x.folder else x.scenario.name for x in (found.before, found.after))
    return f"{old}: before and after" if old == new else f"From {old} to {new}"


def period(found: Comparison) -> str:
    days = counted(found.days, "day")
    return f"{days}, {date_span(found.start, found.days)}" if found.start else days


def group_name(before: Sequence[str], after: Sequence[str]) -> str:
    old, new = " + ".join(before), " + ".join(after)
    return old if old == new else f"{old} → {new}"


def firm_changes(found: Comparison) -> dict[str, float]:
    """The change in each GENCO's profit, with those among which units moved taken together."""
    alone = found.profits["change"].xs("genco").dropna()
    groups = found.groups.to_dict("records")
    joint = {group_name(x["owners_before"], x["owners_after"]): x["change"] for x in groups}
    return joint | {str(name): change for name, change in alone.items()}


def sales(found: Comparison) -> list[str]:
    return [
        f"{listed(rows['unit'].tolist(), 3)} ({rows['mw'].sum():,.0f} MW) passed from {seller} "
        f"to {buyer}"
        for (seller, buyer), rows in found.transfers.groupby(["seller", "buyer"], sort=False)
    ]


def key_changes(found: Comparison) -> list[str]:
    """Each in a few words. That a GENCO came or went with its units is left to `sales`."""
    traders = {f"gencos.{x}" for x in (*found.transfers["seller"], *found.transfers["buyer"])}
    alike = defaultdict(list)
    for key, old, new in found.changes.itertuples(index=False):
        if key not in traders:
            words = key.split(".")
            whole = "present" in (old, new)
            pattern = f"{words[0]}.*" + f".{words[-1]}" * (not whole) if words[1:] else key
            alike[pattern].append(_change(key, old, new))
    return [
        phrase
        for pattern, each in alike.items()
        for phrase in (each if len(each) < _ALIKE_FROM else [f"{len(each):,} of {pattern} changed"])
    ]


def _change(key: str, old: str | None, new: str | None) -> str:
    if old is None:
        return f"{key} was added" if new == "present" else f"{key} was set to {new}"
    return f"{key} was removed" if new is None else f"{key} went from {old} to {new}"
