"""A PyPSA network's active assets, with each attribute static or a series."""

import re
from functools import cached_property
from math import inf, isinf, isnan, nan

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.io.importers.assumptions import Assumptions, quoted
from marketsim.io.importers.pypsa.attributes import COMPONENTS, IDLE_SERIES
from marketsim.io.importers.pypsa.saved import Saved, release
from marketsim.io.importers.pypsa.snapshots import Snapshots
from marketsim.io.importers.sheet import Row, Sheet, as_text, report_columns
from marketsim.io.text import shown

_AMPLE = 100
"""Times the peak load, for a rating that has no limit."""
_ESSENTIAL = ("p_nom", "e_nom", "marginal_cost")
"""An empty cell takes the default, as in PyPSA, but in these columns that is seldom meant."""
_PORT = re.compile(r"(?:bus|efficiency|p|delay|cyclic_delay)\d+")


class Network:
    def __init__(self, saved: Saved, case: str | None, notes: Assumptions) -> None:
        self.saved, self.notes, self.release = saved, notes, release(saved)
        lone = Sheet(saved.label, [], [], ["now"])
        self.snapshots = Snapshots(
            lone if saved.snapshots is None else saved.snapshots, case, notes
        )
        self.inactive: dict[str, list[str]] = {}
        self._series: dict[tuple[str, str], tuple[Sheet, set[str]]] = {}
        self.assets = {table: self._active(table) for table in COMPONENTS}
        self.buses = {bus.name: bus for bus in self.assets["buses"]}
        for table in COMPONENTS:
            self._report(table)

    @cached_property
    def is_solved(self) -> bool:
        return any(
            asset.row.limit(title, 0.0)
            for assets in self.assets.values()
            for title in ("p_nom_opt", "s_nom_opt", "e_nom_opt")
            for asset in assets
            if title in asset.row.sheet
        )

    @cached_property
    def ample_mw(self) -> float:
        peak = sum(abs(load.varying("p_set", 0.0)).max() for load in self.assets["loads"])
        return float(np.ceil(_AMPLE * max(peak, 1)))

    def series(self, table: str, attribute: str, name: str) -> Sheet | None:
        """The table of series that has a column for this asset."""
        if (key := (table, attribute)) not in self.saved.series:
            return None
        if key not in self._series:
            self._series[key] = self._checked_series(table, attribute)
        sheet, names = self._series[key]
        return sheet if name in names else None

    def _checked_series(self, table: str, attribute: str) -> tuple[Sheet, set[str]]:
        sheet, labels = self.saved.series[table, attribute](), self.snapshots.labels
        if len(sheet) != len(labels):
            raise InputError(f"{sheet.label}: {len(sheet)} rows, for {len(labels)} snapshots.")
        index = list(map(as_text, sheet.index))
        orders = (labels, [str(row) for row in range(len(labels))])
        if index not in orders and any(set(index) <= set(order) for order in orders):
            raise InputError(f"{sheet.label}: its rows are not in the order of the snapshots.")
        names = set(sheet.titles[self.saved.series_have_index :])
        known = {*(asset.name for asset in self.assets[table]), *self.inactive.get(table, ())}
        if strays := sorted(names - known):
            folded = {name.casefold(): name for name in known - names}
            for stray in (name for name in strays if name.casefold() in folded):
                meant = shown(folded[stray.casefold()])
                raise InputError(f"{sheet.label}: write {shown(stray)} as {meant}, as in {table}.")
            what = f"These series of {attribute} are for none of the {table}, and are left out"
            self.notes.warn(what, *strays)
        return sheet, names

    def _active(self, table: str) -> list["Asset"]:
        if (sheet := self.saved.tables.get(table)) is None:
            return []
        is_unnamed = self.saved.series_have_index and "name" not in sheet and table != "buses"
        if is_unnamed and sheet.titles[0] in COMPONENTS[table].known:
            raise InputError(f'{sheet.label}: there is no column "name".')
        assets, period = [], self.snapshots.period
        for row in sheet.rows("name" if self.saved.series_have_index and "name" in sheet else None):
            is_built = True
            if period is not None:
                built = row.number("build_year", 0.0)
                is_built = built <= period < built + row.limit("lifetime", inf)
            if is_built and (table == "buses" or row.flag("active", True)):
                assets.append(Asset(self, table, row))
            else:
                self.inactive.setdefault(table, []).append(row.name)
                self.notes.leave_out(f"Inactive {table}", row.name)
        return assets

    def _report(self, table: str) -> None:
        component, assets = COMPONENTS[table], self.assets[table]
        rows = [asset.row for asset in assets]
        index = rows[0].sheet.titles[: self.saved.series_have_index] if rows else []
        ports = filter(_PORT.fullmatch, rows[0].sheet.titles if rows and table == "links" else ())
        known = [*component.known, *index, *ports]
        report_columns(self.notes, table, rows, known, component.uncarried)
        for title in filter(rows[0].sheet.__contains__, _ESSENTIAL) if rows else ():
            if blank := [row.name for row in rows if isnan(row.limit(title, nan))]:
                self.notes.warn(f"{title} of {table} has no value, so it is 0", *blank)
        for attribute in (name for owner, name in self.saved.series if owner == table):
            if attribute in component.uncarried:
                default = component.uncarried[attribute]
                if names := [x.name for x in assets if x.is_set(attribute, default)]:
                    what = f"{attribute} of {table} has no counterpart here, and is left out"
                    self.notes.warn(what, *names)
            elif attribute in component.hourly:
                self.series(table, attribute, "")
            elif attribute not in IDLE_SERIES and not _PORT.fullmatch(attribute):
                what = f"These series of {quoted(table)} are not known, and are left out"
                self.notes.warn(what, attribute)


class Asset:
    """A row of a component. What may vary is an array, of one value or one for each snapshot."""

    def __init__(self, network: Network, table: str, row: Row) -> None:
        self.network, self.table, self.row, self.name = network, table, row, row.name

    def bus(self, title: str = "bus") -> str:
        return self.row.one_of(title, self.network.buses)

    def warn(self, sentence: str) -> None:
        self.network.notes.warn(sentence, self.name)

    def varying(self, attribute: str, default: float) -> Floats:
        """A series may have gaps only where the default is NaN, which means that it is not set."""
        if (sheet := self.network.series(self.table, attribute, self.name)) is None:
            return np.array([self.row.number(attribute, default)])
        values = sheet.numbers(self.name) if isnan(default) else sheet.complete(self.name)
        return values[self.network.snapshots.taken]

    def steady(self, attribute: str, default: float) -> float:
        """For what cannot vary by hour here."""
        return self.mean(attribute, self.varying(attribute, default))

    def mean(self, attribute: str, values: Floats) -> float:
        if len(values) == 1 or (values == values[0]).all() or np.isnan(values).all():
            return float(values[0])
        self.warn(f"{attribute} of {self.table} cannot vary by hour here, so its mean is taken")
        given = ~np.isnan(values)
        return float(np.average(values[given], weights=self.network.snapshots.lengths[given]))

    def is_set(self, attribute: str, default: float) -> bool:
        values = self.varying(attribute, nan)
        return bool((~np.isnan(values) & (values != default)).any())

    def set_point(self) -> Floats:
        """The MW that `p_set` holds it to, and NaN where it is free."""
        values = self.varying("p_set", nan)
        if self.network.release < (1,) and not self.network.series(self.table, "p_set", self.name):
            if np.nan_to_num(values).any():
                self.warn("A static p_set is left out, as it was in optimising before PyPSA 1.0")
            return np.array([nan])
        return values

    def rating(self, title: str) -> float:
        """The optimised capacity, if there is one. It may be infinite."""
        if not self.row.flag(f"{title}_extendable", False):
            rating = self.row.limit(title, 0.0)
        elif self.network.is_solved:
            self.warn(
                "Capacities are fixed at their optimised values, so prices no longer include the "
                "capital costs that they did in the expansion"
            )
            rating = max(self.row.limit(f"{title}_opt", 0.0), 0.0)
        else:
            self.warn(
                "The network is not solved and nothing is built here, so extendable assets keep "
                "their present capacity, or their least. Solve it first to get the optimised ones"
            )
            least = max(self.row.limit(title, 0.0), self.row.limit(f"{title}_min", 0.0))
            rating = self.row.limit(f"{title}_set", least)
        if rating < 0:
            raise self.row.error(f"{title} ({rating:g}) must not be negative.")
        return rating

    def finite_rating(self, title: str, hours: int = 1) -> float:
        if not isinf(rating := self.rating(title)):
            return rating
        ample = self.network.ample_mw * hours
        self.network.notes.assume(f"An infinite {title} is {ample:,.0f}", self.name)
        return ample
