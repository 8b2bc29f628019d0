"""A system in RTS-GMLC's layout, as a nodal market in which the ISO commits."""

from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.core.scenario import LOOK_AHEAD_H
from marketsim.io.importers.folder import located
from marketsim.io.importers.market import Market
from marketsim.io.importers.price_range import widen_price_range
from marketsim.io.importers.rts_gmlc.grid import add_grid, add_loads
from marketsim.io.importers.rts_gmlc.plant import Plant
from marketsim.io.importers.rts_gmlc.reserve import Reserve
from marketsim.io.importers.rts_gmlc.series import DAY_AHEAD, SIMULATIONS, Pointers, Simulation
from marketsim.io.importers.rts_gmlc.tables import Tables
from marketsim.io.schema.market import MAX_LOOK_AHEAD_H
from marketsim.io.text import shown


def source_data(folder: Path) -> Path | None:
    """The folder of tables, from itself or from one of the two above it."""
    for inner in ("", "SourceData/", "RTS_Data/SourceData/"):
        if path := located(folder, f"{inner}gen.csv"):
            return path.parent
    return None


def read_rts_gmlc(folder: Path, case: str | None) -> Market:
    if case is not None and case.upper() not in SIMULATIONS:
        raise InputError(f"{folder}: the cases are DAY_AHEAD and REAL_TIME, not {shown(case)}.")
    market = Market("rts_gmlc", "RTS-GMLC's layout", str(folder))
    market.rules = {"pricing": "lmp", "commitment": "iso"}
    notes, with_actuals = market.notes, (case or "").upper() != DAY_AHEAD
    tables = Tables(folder, notes)
    simulation = Simulation(tables.path("simulation_objects"), notes)
    market.start, market.hours = simulation.start, 24 * simulation.days
    pointers = Pointers(folder, simulation, with_actuals, notes)
    add_grid(tables, market)
    add_loads(tables, pointers, market)
    reserve = Reserve(tables.rows("reserves"), simulation.products(), pointers, market)
    Plant(tables, pointers, reserve, market).add_all()
    pointers.report_unread()
    _look_ahead(simulation, market)
    widen_price_range(market)
    if with_actuals:
        notes.assume("Spot sees the real-time series, as hourly means. --case DAY_AHEAD drops them")
    notes.assume("The ISO commits the units. Each area's plant is one GENCO, which offers at cost")
    notes.assume("A start is cold after Start Time Cold Hr off. Minimum times are rounded up")
    notes.assume("Fuel is part of each cost curve, and CO2 is emitted at the full-load rate")
    notes.leave_out("Reactive power, voltages, dynamics, other emissions and the lines' outages")
    return market


def _look_ahead(simulation: Simulation, market: Market) -> None:
    def hours(periods: str, seconds: str) -> float:
        return (
            simulation.value(periods, DAY_AHEAD, 24)
            * simulation.value(seconds, DAY_AHEAD, 3600)
            / 3600
        )

    ahead = hours("Look_Ahead_Periods_per_Step", "Look_Ahead_Resolution")
    if (kept := min(round(ahead), MAX_LOOK_AHEAD_H)) != LOOK_AHEAD_H:
        market.rules["look_ahead_h"] = kept
    is_hourly = simulation.value("Period_Resolution", DAY_AHEAD, 3600) == 3600
    if kept != ahead or not is_hourly or hours("Periods_per_Step", "Period_Resolution") != 24:
        market.notes.warn(f"The ISO commits 24 whole hours at a time, and looks {kept} further")
