"""What a fit aims at: one price of the market, in the hours that it may learn from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.results.schema import MARKETS

DAYS_PER_WEEK = 7


class PriceChoice(NamedTuple):
    """Which simulated price stands for the observed one."""

    market: str = "day_ahead"
    bus: str | None = None
    """None is the load-weighted price."""

    def check(self, scenario: Scenario, place: object) -> None:
        if self.market not in MARKETS:
            raise InputError(f'the market must be {" or ".join(MARKETS)}, not "{self.market}".')
        if self.bus is not None and self.bus not in (buses := scenario.grid.buses):
            raise InputError(f'{place}: there is no bus "{self.bus}".{suggest(self.bus, buses)}')


def training_hours(hours: int) -> Bools:
    """The even weeks, counted from 0 at hour 0."""
    return np.arange(hours) // (DAYS_PER_WEEK * HOURS_PER_DAY) % 2 == 0


@dataclass(frozen=True, eq=False)
class Target:
    """All that a fit is told of the observed prices."""

    choice: PriceChoice
    observed: Floats
    """(the run's hours,) NaN in the weeks that are held back."""

    @classmethod
    def of(cls, choice: PriceChoice, observed: Floats) -> "Target":
        return cls(choice, np.where(training_hours(len(observed)), observed, np.nan))

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.observed)

    def error(self, simulated: Floats) -> float:
        """The mean absolute error of a whole run's prices, over the known hours."""
        return float(np.abs(simulated - self.observed)[self.known].mean())
