"""From a bundled name, a MATPOWER case, a folder of tables or a graph to a network."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx

from marketsim.core.errors import InputError, suggest
from marketsim.core.grid import Grid
from marketsim.io.bundled import network_paths
from marketsim.io.document import Document
from marketsim.io.matpower.case import read_matpower
from marketsim.io.network.tables import read_grid_tables
from marketsim.io.packed import unpacked_name
from marketsim.io.schema.hourly import Horizon
from marketsim.io.schema.network import GridCase, build_network
from marketsim.io.text import is_present, shown


def read_network(source: str | os.PathLike[str]) -> GridCase:
    """Read a bundled network by name, a MATPOWER `.m` file or a folder of tables."""
    return _read(_locate(Path(source), Path()), Horizon(Path(), None))


def read_grid(source: str | os.PathLike[str]) -> Grid:
    """Read the buses and lines of a bundled network, a MATPOWER `.m` file or a folder of tables.

    >>> import marketsim
    >>> grid = marketsim.read_grid("pjm5")
    >>> grid.buses, len(grid.lines)
    (('A', 'B', 'C', 'D', 'E'), 6)
    """
    return read_network(source).grid


def scenario_network(document: Document, horizon: Horizon) -> GridCase:
    """Read whatever a scenario gives as its `network`."""
    source: Any = document.data.get("network")
    if source is None:
        return GridCase()
    if isinstance(source, GridCase):
        return source
    if isinstance(source, Grid):
        return GridCase(source)
    if isinstance(source, dict):
        return build_network(document, ("network",), horizon)
    try:
        if isinstance(source, nx.Graph):
            return GridCase(Grid.from_networkx(source))
        if not isinstance(source, str | os.PathLike) or not str(source).strip():
            raise InputError(f"network must be a name, a path or a mapping, not {shown(source)}.")
        path = _locate(Path(source), document.folder)
    except InputError as error:
        raise document.error(str(error), ("network",)) from None
    return _read(path, horizon)


def _locate(source: Path, folder: Path) -> Path:
    """A folder of tables wins over a bundled name. Any other folder does not."""
    path, bundled = folder / source, network_paths()
    if str(source) in bundled and not any(path.glob("buses.*")):
        return bundled[str(source)]
    if not is_present(path):
        hint = "" if source.suffix else suggest(str(source), bundled)
        raise InputError(f"{path}: no such file, folder or bundled network.{hint}")
    if not path.is_dir() and unpacked_name(path).suffix.lower() != ".m":
        raise InputError(f"{path}: a network is a MATPOWER .m file or a folder of tables.")
    return path


def _read(path: Path, horizon: Horizon) -> GridCase:
    document = read_grid_tables(path) if path.is_dir() else read_matpower(path)
    return build_network(document, (), replace(horizon, folder=document.folder))
