"""Forced outages. They do not depend on dispatch, so runs with one seed share them."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Bools, Ints
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.ownership import outage_key
from marketsim.core.random_streams import stream
from marketsim.core.unit import Unit


class Outages:
    """The outages of some (GENCO, unit) pairs, drawn a day at a time."""

    def __init__(self, units: Sequence[tuple[str, Unit]], seed: int) -> None:
        self._hours_left = np.zeros(len(units), np.int64)
        self._at_risk = [
            (number, unit, stream(seed, "outage", outage_key(unit, genco)))
            for number, (genco, unit) in enumerate(units)
            if unit.outage_rate > 0
        ]

    def next_day(self) -> tuple[Ints, Bools]:
        """Return the hours left of the repairs under way, and all the day's (24, units) outages."""
        if not self._at_risk:
            return self._hours_left, np.zeros((HOURS_PER_DAY, len(self._hours_left)), bool)
        known = self._hours_left.copy()
        real = np.arange(HOURS_PER_DAY)[:, None] < known
        for number, unit, rng in self._at_risk:
            # A working spell then lasts (1 - chance) / chance hours on average, which
            # makes repair_h / (repair_h + spell) equal the outage rate.
            chance = unit.outage_rate / (unit.outage_rate + unit.repair_h * (1 - unit.outage_rate))
            for hour in np.flatnonzero(rng.random(HOURS_PER_DAY) < chance):
                if hour >= self._hours_left[number]:
                    self._hours_left[number] = hour + unit.repair_h
                    real[hour : hour + unit.repair_h, number] = True
        self._hours_left = np.maximum(self._hours_left - HOURS_PER_DAY, 0)
        return known, real
