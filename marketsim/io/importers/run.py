"""Recognising a source, and taking it through to a folder."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from marketsim.core.errors import InputError, InputWarning
from marketsim.core.wording import counted
from marketsim.io.importers.assume.reader import CONFIG, read_assume
from marketsim.io.importers.assumptions import quoted
from marketsim.io.importers.files import SCENARIO, scenario_files
from marketsim.io.importers.folder import located, refuse_to_overwrite, write_all
from marketsim.io.importers.market import Market
from marketsim.io.importers.owners import assign_owners
from marketsim.io.importers.padding import pad_to_days
from marketsim.io.importers.pandapower.reader import read_pandapower
from marketsim.io.importers.pypsa.reader import read_pypsa
from marketsim.io.importers.rts_gmlc.reader import read_rts_gmlc, source_data
from marketsim.io.importers.scenario import checked_keys
from marketsim.io.text import is_present, shown

ASSUMPTIONS = "assumptions.md"

_FORMATS = (
    "Give PyPSA's CSV folder or .nc file, pandapower's .json file, an ASSUME folder with "
    "config.yaml, or RTS-GMLC's folder with SourceData."
)
_OTHER_FILES = {
    ".m": "a MATPOWER case needs no import. Name it as a scenario's network.",
    ".p": "opening a pickle would run it. Save the network with pandapower.to_json.",
    ".h5": "save the network with PyPSA's export_to_netcdf or export_to_csv_folder.",
    ".xlsx": "save the network with pandapower.to_json, or PyPSA's export_to_csv_folder.",
    ".zip": "unpack it, and give the folder.",
}


def import_market(
    source: Any,
    out: str | os.PathLike[str],
    *,
    owners: str | os.PathLike[str] | None = None,
    case: str | None = None,
) -> Path:
    """Write another tool's model as a scenario, and return the path of its `scenario.yaml`.

    What could change prices and cannot be carried over is an `InputWarning` or an `InputError`.
    `assumptions.md`, beside the scenario, lists all that was assumed or left out.

    Args:
        source: the file or folder of a PyPSA, pandapower, ASSUME or RTS-GMLC model, or a live
            PyPSA or pandapower network.
        out: the folder to write in. Nothing there is overwritten.
        owners: a table with the columns `unit` and `owner`.
        case: ASSUME's study case, PyPSA's investment period, or `DAY_AHEAD` for RTS-GMLC.

    A folder in PyPSA's form, where 150 MW of load needs the dearer unit:

    >>> import marketsim, os, pandas
    >>> tables = {
    ...     "snapshots": {"snapshot": pandas.date_range("2030-01-01", periods=24, freq="h")},
    ...     "buses": {"name": ["a"]},
    ...     "generators": {"name": ["u", "v"], "bus": "a", "p_nom": 100, "marginal_cost": [20, 50]},
    ...     "loads": {"name": ["town"], "bus": "a", "p_set": 150},
    ... }
    >>> os.mkdir("network")
    >>> for name, columns in tables.items():
    ...     pandas.DataFrame(columns).to_csv(f"network/{name}.csv", index=False)
    >>> scenario = marketsim.import_market("network", "imported")
    >>> print(marketsim.run(scenario).prices.price[0])
    50.0
    """
    folder = Path(out)
    refuse_to_overwrite(folder, (SCENARIO, ASSUMPTIONS))
    with np.errstate(all="ignore"):  # whatever is not finite is refused with its place
        market = _read(source, None if case is None else str(case))
        if not market.units and not market.stores:
            raise InputError(f"{market.place}: nothing in service generates.")
        assign_owners(market, None if owners is None else Path(owners))
        pad_to_days(market)
        files = scenario_files(checked_keys(market))
    for message in market.notes.warnings():
        warnings.warn(message, InputWarning, stacklevel=2)
    write_all(folder, {ASSUMPTIONS: market.notes.page(_introduction(market))} | files)
    return folder / SCENARIO


def _read(source: Any, case: str | None) -> Market:
    if isinstance(source, Mapping) and "bus" in source:
        return read_pandapower(source, case)
    if hasattr(source, "snapshot_weightings"):
        return read_pypsa(source, case)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot import {shown(source)}. Give a path or a live network.")
    path = Path(source)
    if not is_present(path):
        raise InputError(f"{path}: no such file or folder.")
    suffix = path.suffix.lower()
    if path.is_dir():
        if located(path, CONFIG) and not located(path, "generators.csv"):
            return read_assume(path, case)
        if tables := source_data(path):
            return read_rts_gmlc(tables, case)
        if located(path, "buses.csv"):
            return read_pypsa(path, case)
    elif path.name.lower() == CONFIG:
        return read_assume(path.parent, case)
    elif suffix in (".nc", ".nc4", ".netcdf"):
        return read_pypsa(path, case)
    elif suffix == ".json":
        return read_pandapower(path, case)
    elif suffix in _OTHER_FILES:
        raise InputError(f"{path}: {_OTHER_FILES[suffix]}")
    raise InputError(f"{path}: this is not a model that can be imported. {_FORMATS}")


def _introduction(market: Market) -> str:
    parts = (
        counted(len(market.buses) or 1, "bus", "buses"),
        counted(len(market.lines), "line"),
        counted(len(market.links), "link"),
        counted(len(market.units), "unit"),
        counted(len(market.stores), "store"),
    )
    days = counted(market.hours // 24, "day")
    return f"{quoted(market.name)} was imported from {market.tool}: {', '.join(parts)} and {days}."
