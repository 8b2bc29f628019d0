"""The ISO's day-ahead schedule for the units, each day of it from the real state at midnight."""

from dataclasses import dataclass

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.groups import Axis
from marketsim.results.audit.placing import Placed
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Spells, Timeline
from marketsim.results.storage.parts import Part

_NOTHING = Axis("", [])


@dataclass(frozen=True)
class Schedule:
    """Shaped (hours, units)."""

    on: Bools
    mw: Floats
    firm: Floats
    no_load_price: Floats
    hot_start_price: Floats
    cold_start_price: Floats
    make_whole: Floats
    was_on: Bools
    held_before: Floats
    mw_before: Floats
    obliged: Bools
    """It must run, or serves a contract."""
    forced_off: Bools
    """By too little capacity, or by an outage that it woke up to."""
    stored_value: Floats
    """(hours, stores), and NaN for a store that its owner bid."""

    @property
    def starts(self) -> Bools:
        return self.on & ~self.was_on

    @property
    def chosen_stops(self) -> Bools:
        return ~self.on & self.was_on & ~self.forced_off

    def switching(self, system: System, hot: Floats, cold: Floats) -> Floats:
        start = np.where(self.held_before > system.per_unit("cold_start_h"), cold, hot)
        return np.asarray(start * self.starts + system.per_unit("stop_cost") * self.chosen_stops)


def by_day(values: np.ndarray) -> np.ndarray:
    """(hours, n) as (days, 24, n)."""
    return values.reshape(len(values) // HOURS_PER_DAY, HOURS_PER_DAY, values.shape[1])


def over_day(values: np.ndarray) -> Floats:
    """Each hour's day's sum."""
    return np.repeat(by_day(values).sum(axis=1), HOURS_PER_DAY, axis=0)


def read_schedule(
    system: System, part: Part, tables: PartArrays, timeline: Timeline, findings: Findings
) -> Schedule | None:
    """None where the ISO does not commit, and then its tables must be empty."""
    units, stores = (x if system.commits else _NOTHING for x in (system.units, system.stores))
    rows = Placed(part, "commitments", findings, units, ("genco", "unit"))
    values = Placed(part, "storage_values", findings, stores, ("genco", "unit"))
    rows.once()
    values.once(required=False)
    if not system.commits:
        return None
    on, mw, firm = rows.dense("on")[0] == 1, rows.dense("mw")[0], rows.dense("firm_mw")[0]
    midnights = slice(None, None, HOURS_PER_DAY)
    was_on, held = timeline.on.before[midnights].copy(), timeline.on.held_before[midnights]
    if part.hours.start == 0:
        was_on[0] = np.where(np.isnan(system.per_unit("initial_h")), on[0], was_on[0])
    days = [Spells(*day) for day in zip(by_day(on), was_on, held, strict=True)]
    before = np.roll(mw, 1, axis=0)
    before[midnights] = timeline.output_before[midnights]
    still_out = np.logical_and.accumulate(by_day(tables.outage), axis=1).reshape(on.shape)
    # Of an outage that begins just at midnight, the morning knows nothing.
    still_out &= np.repeat(timeline.outage.before[midnights], HOURS_PER_DAY, axis=0)
    return Schedule(
        on=on,
        mw=mw,
        firm=firm,
        no_load_price=rows.dense("no_load_price")[0],
        hot_start_price=rows.dense("hot_start_price")[0],
        cold_start_price=rows.dense("cold_start_price")[0],
        make_whole=rows.dense("make_whole")[0],
        was_on=np.vstack([day.before for day in days]),
        held_before=np.vstack([day.held_before for day in days]),
        mw_before=before,
        obliged=(tables.forecast.must_run & on) | (firm > 0),
        forced_off=tables.forecast.unable | (still_out & ~on),
        stored_value=values.dense("price")[0],
    )
