"""The tables of SourceData, and what becomes of each column. Any other is warned of."""

import re
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.io.importers.assumptions import Assumptions
from marketsim.io.importers.folder import listed, located
from marketsim.io.importers.sheet import Row, read_sheet, report_columns

_REQUIRED = ("bus", "gen", "branch")
_OTHER_FILES = ("simulation_objects", "timeseries_pointers", "initial_status")
_COLUMNS = {
    "bus": "Bus ID,Bus Name,BaseKV,Bus Type,MW Load,MVAR Load,V Mag,V Angle,MW Shunt G,"
    "MVAR Shunt B,Area,Sub Area,Zone,lat,lng",
    "branch": "UID,From Bus,To Bus,R,X,B,Cont Rating,LTE Rating,STE Rating,Perm OutRate,Duration,"
    "Tr Ratio,Tran OutRate,Length",
    "dc_branch": "UID,From Bus,To Bus,MW Load,Control Mode,R Line,V Mag kV,R Compound,Margin,"
    "Metered end,MTTR Line Hours",
    "gen": "GEN UID,Bus ID,Gen ID,Unit Group,Unit Type,Category,Fuel,MW Inj,MVAR Inj,"
    "V Setpoint p.u.,PMax MW,PMin MW,QMax MVAR,QMin MVAR,Min Down Time Hr,Min Up Time Hr,"
    "Ramp Rate MW/Min,Non Fuel Start Cost $,Non Fuel Shutdown Cost $,FOR,MTTF Hr,MTTR Hr,"
    "Scheduled Maint Weeks,Fuel Price $/MMBTU,HR_avg_0,VOM,Fuel Sulfur Content %,Damping Ratio,"
    "Inertia MJ/MW,Base MVA,Transformer X p.u.,Unit X p.u.,Pump Load MW,"
    "Storage Roundtrip Efficiency",
    "storage": "Storage,GEN UID,Max Volume GWh,Initial Volume GWh,Start Energy,Inflow Limit GWh,"
    "Rating MVA,position,Charge Efficiency,Discharge Efficiency,Hourly Retention Rate,"
    "Discharge Cost,Initial Charge Rate MW,Initial Discharge Rate MW",
    "reserves": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,Direction,"
    "Eligible Device Categories,Eligible Device SubCategories,Eligible Gen Categories",
}
"""The first column of each names its rows."""
_FAMILIES = {
    "gen": r"(Output_pct|HR_incr)_\d+|Emissions .*|Start (Time \w+ Hr|Heat \w+ MBTU)",
    "dc_branch": r"(Line (FOR|Outage)|(From|To) (Station|Switching|Series|Max|Min|Tap|Tr|R|X)) .*"
    r"|(From|To) baseKV",
}
_UNCARRIED: dict[str, float | bool] = dict.fromkeys(
    (
        *("Min Discharge Rate MW", "Min Charge Rate MW", "Min SoC", "Charge Cost"),
        *("End State of Charge",),
        *(f"Max Hourly {x} Ramp {y} MW" for x in ("Charge", "Discharge") for y in ("Up", "Down")),
    ),
    0.0,
)


class Tables:
    def __init__(self, folder: Path, notes: Assumptions) -> None:
        self.folder = folder
        self._rows = {table: self._read(table, notes) for table in _COLUMNS}
        for path in listed(folder):
            if path.suffix.lower() == ".csv" and path.stem.lower() not in (
                *_COLUMNS,
                *_OTHER_FILES,
            ):
                notes.assume("These files are read only if a pointer names them", path.name)

    def rows(self, table: str) -> list[Row]:
        return self._rows[table]

    def path(self, table: str) -> Path:
        if not (path := located(self.folder, f"{table}.csv")):
            raise InputError(f"{self.folder}: there is no {table}.csv.")
        return path

    def _read(self, table: str, notes: Assumptions) -> list[Row]:
        if table not in _REQUIRED and not located(self.folder, f"{table}.csv"):
            return []
        known = _COLUMNS[table].split(",")
        sheet = read_sheet(self.path(table), known)
        rows, family = sheet.rows(known[0]), _FAMILIES.get(table, "")
        known += [x for x in sheet.titles if re.fullmatch(family, x, re.IGNORECASE)]
        report_columns(notes, table, rows, known, _UNCARRIED if table == "storage" else {})
        return rows
