"""Which units and stores changed owner, and the firms that this ties together."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import networkx as nx

from marketsim.analysis.comparison.settings import Settings
from marketsim.core.names import name_order

_KINDS = ("units", "storage")


class Transfer(NamedTuple):
    """A unit or store that changed owner."""

    unit: str
    seller: str
    buyer: str
    mw: float
    new_name: str


class _Asset(NamedTuple):
    owner: str
    kind: str
    name: str
    keys: Hashable
    """All of its keys but its name."""
    bus: str


_LIKENESSES: tuple[Callable[[_Asset], Hashable], ...] = (
    lambda x: (x.owner, x.name, x.keys),
    lambda x: (x.owner, x.keys),
    lambda x: (x.name, x.keys),
    lambda x: (x.owner, x.name),
    lambda x: x.keys,
    lambda x: (x.name, x.bus),
)
"""What makes two units the same one, surest first. Names repeat among owners, and may change."""


def transfers(before: Settings, after: Settings) -> list[Transfer]:
    """Find what changed hands, and give it back in `after`, so that only other changes are left."""
    moves = [(old, new) for old, new in _pairs(before, after) if old.owner != new.owner]
    was, now = before["gencos"], after["gencos"]
    found = []
    taken = [now[new.owner][new.kind].pop(new.name) for _, new in moves]
    for (old, new), keys in zip(moves, taken, strict=True):
        mw = keys["max_mw" if old.kind == "units" else "discharge_mw"]
        found.append(Transfer(old.name, old.owner, new.owner, float(mw), new.name))
        if old.owner in now and old.name not in now[old.owner][old.kind]:
            now[old.owner][old.kind][old.name] = keys | {"name": old.name}
        else:
            del was[old.owner][old.kind][old.name]
    return sorted(found, key=lambda x: (name_order(x.seller), name_order(x.unit)))


def tied_firms(moved: Sequence[Transfer]) -> list[list[str]]:
    """The sets of GENCOs among which units moved. Only a whole set owns the same in both runs."""
    graph = nx.Graph([(move.seller, move.buyer) for move in moved])
    return [sorted(names, key=name_order) for names in nx.connected_components(graph)]


def _pairs(before: Settings, after: Settings) -> list[tuple[_Asset, _Asset]]:
    old, new, pairs = _assets(before), _assets(after), []
    for likeness in _LIKENESSES:
        waiting = defaultdict(list)
        for asset in new:
            waiting[asset.kind, likeness(asset)].append(asset)
        unmatched = []
        for asset in old:
            if alike := waiting[asset.kind, likeness(asset)]:
                pairs.append((asset, alike.pop(0)))
            else:
                unmatched.append(asset)
        old, new = unmatched, [asset for alike in waiting.values() for asset in alike]
    return pairs


def _assets(settings: Settings) -> list[_Asset]:
    return [
        _Asset(owner, kind, name, _without_name(keys), keys["bus"])
        for owner, genco in settings["gencos"].items()
        for kind in _KINDS
        for name, keys in genco[kind].items()
    ]


def _without_name(keys: Settings) -> Hashable:
    return tuple(value or None for key, value in keys.items() if key != "name")
