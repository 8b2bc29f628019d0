"""Putting a table's rows in their places, and noting any that are missing, repeated or stray."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.groups import Axis
from marketsim.results.audit.system import System
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows


class Placed:
    """A table as arrays shaped (layers, hours, subjects). A layer is a market or an item."""

    def __init__(
        self,
        part: Part,
        table: str,
        findings: Findings,
        subjects: Axis,
        key: Sequence[str],
        layers: tuple[str, Sequence[str]] | None = None,
    ) -> None:
        rows = self.rows = Rows(part, table)
        self.table = table
        self._findings = findings.about("rows", subjects)
        self.shape = (len(layers[1]) if layers else 1, len(part.hours), len(subjects))
        layer = rows.index(*layers) if layers else np.zeros_like(rows.hour)
        subject = locate(rows, key, subjects)
        self.known = (layer >= 0) & (subject >= 0) & (rows.hour >= 0)
        self.known &= rows.hour < len(part.hours)
        findings.never_at(
            f"{table} has a row whose hour or names do not belong in it", rows.hour[~self.known]
        )
        self.layer, self.hour, self.subject = (x[self.known] for x in (layer, rows.hour, subject))
        self._cells = (self.layer * self.shape[1] + self.hour) * self.shape[2] + self.subject

    def once(self, required: bool = True) -> Bools:
        """Note repeated rows, and missing ones if all are required. Return which have a row."""
        counts = np.bincount(self._cells, minlength=np.prod(self.shape)).reshape(self.shape)
        self._findings.never(f"{self.table} has a row twice", counts.max(axis=0) > 1)
        if required:
            self._findings.never(f"{self.table} lacks a row", counts.min(axis=0) == 0)
        return counts > 0

    def values(self, column: str) -> Floats:
        """Return a column for the rows that have a place, with NaN for anything not finite."""
        values = self.rows[column][self.known].astype(float, copy=False)
        bad = ~np.isfinite(values)
        self._findings.never_at(
            f"{self.table}.{column} is not a finite number", self.hour[bad], self.subject[bad]
        )
        values[bad] = np.nan
        return values

    def dense(self, column: str, absent: float = np.nan) -> Floats:
        array = np.full(self.shape, absent)
        array.ravel()[self._cells] = self.values(column)
        return array


def locate(rows: Rows, key: Sequence[str], subjects: Axis) -> Ints:
    """Return the subject that each row names in its `key` columns, or -1."""
    if not key:
        return np.zeros_like(rows.hour)
    if len(key) == 1:
        return rows.index(key[0], [name for (name,) in subjects.keys])
    if not subjects:
        return np.full_like(rows.hour, -1)
    # Each combination of labels becomes one number, in which the digit 0 is an unknown label.
    found = np.zeros_like(rows.hour)
    wanted: Ints = np.zeros(len(subjects), np.int64)
    for column, labels in zip(key, zip(*subjects.keys, strict=True), strict=True):
        digits = {label: digit for digit, label in enumerate(dict.fromkeys(labels), 1)}
        found = found * (len(digits) + 1) + rows.index(column, list(digits)) + 1
        wanted = wanted * (len(digits) + 1) + np.array([digits[x] for x in labels], np.int64)
    order = np.argsort(wanted)
    nearest = order[np.searchsorted(wanted[order], found).clip(max=len(order) - 1)]
    return np.where(wanted[nearest] == found, nearest, -1)


def place_segments(
    system: System, offers: Placed, findings: Findings
) -> list[tuple[Curves, Curves]]:
    """For each layer of a table of offers, the sites' curves and those in each unit's name."""
    unit = locate(offers.rows, ("genco", "unit"), system.units)[offers.known]
    store = locate(offers.rows, ("genco", "unit"), system.stores)[offers.known]
    # The last place is for the index -1, which is at no connection.
    of_unit = np.append(system.unit_site.index, -1)[unit] == offers.subject
    of_store = np.append(system.store_connection.index, -1)[store] == offers.subject
    stray = ~of_unit & ~of_store & (offers.rows.index("unit", [""])[offers.known] != 0)
    findings.about("rows", system.connections).never_at(
        f"{offers.table} names a unit that is not there", offers.hour[stray], offers.subject[stray]
    )
    site = np.where(of_store, len(system.connections) + store, offers.subject)
    values = [offers.values(column) for column in ("mw", "price_from", "price_to")]
    layers, hours, _ = offers.shape

    def curves(rows: Bools, owner: Ints, owners: Axis) -> Curves:
        columns = (column[rows] for column in values)
        return Curves((hours, len(owners)), offers.hour[rows], owner[rows], *columns)

    return [
        (curves(rows, site, system.sites), curves(rows & of_unit, unit, system.units))
        for rows in (offers.layer == layer for layer in range(layers))
    ]
