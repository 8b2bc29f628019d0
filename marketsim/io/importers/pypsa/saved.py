"""A PyPSA network's tables, whichever way it was saved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError
from marketsim.io.importers.folder import is_other_table, listed
from marketsim.io.importers.pypsa.attributes import COMPONENTS, HARMLESS_TABLES
from marketsim.io.importers.sheet import Sheet, as_text, frame_sheet, read_sheet
from marketsim.io.text import shown

Curves = dict[str, dict[str, Any]]
"""Piecewise values: for each asset, the breakpoints of each of the two attributes."""

STOCHASTIC = (
    "the network has several stochastic scenarios. Take one with its get_scenario, and import that."
)

_SNAPSHOT_TITLES = ("snapshot", "timestep", "name", "objective", "stores", "weightings")


@dataclass
class Saved:
    """Series and curves go by table and attribute, and are read only if they are needed."""

    label: str
    name: str
    version: str = ""
    snapshots: Sheet | None = None
    tables: dict[str, Sheet] = field(default_factory=dict)
    series: dict[tuple[str, str], Callable[[], Sheet]] = field(default_factory=dict)
    curves: dict[tuple[str, str], Callable[[], Curves]] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    series_have_index: bool = False
    """Whether the first column of a series names its snapshots."""


def from_folder(folder: Path) -> Saved:
    saved, seen = Saved(str(folder), folder.resolve().name, series_have_index=True), set()
    saved.unknown += [x.name for x in listed(folder) if is_other_table(x)]
    for path in (x for x in listed(folder) if x.suffix.lower() == ".csv"):
        table, _, attribute = (stem := path.stem.lower()).partition("-")
        if stem in seen:
            raise InputError(f"{path}: another file differs from this only in case. Keep one.")
        seen.add(stem)
        if stem == "scenarios":
            raise InputError(f"{path}: {STOCHASTIC}")
        if stem == "network":
            for row in read_sheet(path, ("name", "pypsa_version", "srid")).unnamed_rows()[:1]:
                saved.name = row.text("name", saved.name)
                saved.version = row.text("pypsa_version", "")
        elif stem == "snapshots":
            saved.snapshots = read_sheet(path, _SNAPSHOT_TITLES)
        elif table not in COMPONENTS:
            saved.unknown += [] if table in HARMLESS_TABLES else [path.name]
        elif attribute.endswith("-pw"):
            saved.curves[table, attribute.removesuffix("-pw")] = partial(_read_curves, path)
        elif attribute:
            saved.series[table, attribute] = partial(read_sheet, path)
        else:
            saved.tables[table] = read_sheet(path, ("name", "bus", *COMPONENTS[table].known))
    return saved


def _read_curves(path: Path) -> Curves:
    """The header has two rows, the assets' names and then the attributes."""
    sheet, curves = read_sheet(path, ("name",)), Curves()
    for place, name in list(enumerate(sheet.titles))[1:]:
        attribute, *cells = sheet.columns[place] or ("",)
        points = Sheet(sheet.label, [name], [cells], sheet.index[1:])
        curves.setdefault(name, {})[attribute] = points.numbers(name)
    return curves


def from_network(network: Any) -> Saved:
    label = "the PyPSA network"
    if getattr(network, "has_scenarios", False):
        raise InputError(f"{label}: {STOCHASTIC}")
    saved = Saved(label, as_text(network.name), as_text(getattr(network, "pypsa_version", "")))
    weights = network.snapshot_weightings
    levels = ["period", "timestep"] if weights.index.nlevels > 1 else ["snapshot"]
    saved.snapshots = frame_sheet(f"{label}, snapshots", weights.rename_axis(levels).reset_index())
    for component in sorted(network.all_components):
        kind = network.components[component]
        table = kind["list_name"]
        static, dynamic = getattr(network, table), getattr(network, f"{table}_t", {})
        if not hasattr(static, "columns"):
            static, dynamic = static.static, static.dynamic
        if table not in COMPONENTS:
            saved.unknown += [table] if len(static) and table not in HARMLESS_TABLES else []
            continue
        saved.tables[table] = frame_sheet(f"{label}, {table}", static)
        for attribute, frame in dynamic.items():
            if len(frame.columns):
                place = f"{label}, {table}_t.{attribute}"
                saved.series[table, attribute] = partial(frame_sheet, place, frame)
        for attribute, frame in getattr(kind, "piecewise", {}).items():
            if len(frame.columns):
                saved.curves[table, attribute] = partial(_frame_curves, frame)
    return saved


def _frame_curves(frame: Any) -> Curves:
    curves = Curves()
    for (name, attribute), column in frame.items():
        curves.setdefault(as_text(name), {})[attribute] = column.to_numpy(float)
    return curves


def release(saved: Saved) -> tuple[int, ...]:
    """The version that saved it. Tables written by hand follow the newest."""
    parts = saved.version.split(".")[:2]
    if not saved.version:
        return (99,)
    if not all(part.isdecimal() and len(part) < 5 for part in parts):
        raise InputError(f"{saved.label}: pypsa_version ({shown(saved.version)}) is not a version.")
    return tuple(map(int, parts))
