"""What each unit and store did before each hour, carried from one part of a run to the next."""

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import PartArrays


class Spells:
    """A state that is true or false in each hour, shaped (hours, units)."""

    def __init__(self, state: Bools, state_before: Bools, hours_before: Floats) -> None:
        earlier = np.vstack([state_before, state[:-1]])
        self.before: Bools = earlier
        self.begins, self.ends = state & ~earlier, ~state & earlier
        self.goes_on = state & earlier
        hour = np.arange(len(state))[:, None]
        since = np.maximum.accumulate(np.where(state != earlier, hour, -hours_before))
        held = hour + 1 - since
        self.held_before: Floats = np.vstack([hours_before, held[:-1]])
        """How long the previous hour's state had lasted by its end."""
        self.last = state[-1], held[-1]


class Timeline:
    """Starts, stops, outages and stored energy in one part of a run."""

    def __init__(self, system: System, tables: PartArrays, earlier: "Timeline | None") -> None:
        if earlier is None:
            # A unit without initial_h has always been in the state that it takes in hour 0.
            initial_h = system.per_unit("initial_h")
            free, forever = np.isnan(initial_h), np.full(len(initial_h), np.inf)
            on = np.where(free, tables.on[0], initial_h > 0), np.where(free, np.inf, abs(initial_h))
            outage = tables.outage[0], forever
            output = np.where(free, np.nan, system.per_unit("initial_mw"))
            energy = system.per_store("initial_mwh")
        else:
            on, outage, output = earlier.on.last, earlier.outage.last, earlier.last_output
            energy = earlier.last_energy
        self.on: Spells = Spells(tables.on, *on)
        self.outage: Spells = Spells(tables.outage, *outage)
        self.output_before: Floats = np.vstack([output, tables.output[:-1]])
        self.last_output: Floats = tables.output[-1]
        self.energy_before: Floats = np.vstack([energy, tables.energy[:-1]])
        self.last_energy: Floats = tables.energy[-1]
        self.chosen_stops: Bools = self.on.ends & ~tables.outage & ~tables.actual.unable
        """The first hours off that no outage or lack of capacity forced."""
