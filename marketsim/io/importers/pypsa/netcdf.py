"""PyPSA's netCDF files, in the HDF5 form or the classic one."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from marketsim.core.errors import InputError
from marketsim.io.importers.pypsa.attributes import COMPONENTS, HARMLESS_TABLES
from marketsim.io.importers.pypsa.saved import STOCHASTIC, Curves, Saved
from marketsim.io.importers.sheet import Sheet, as_text
from marketsim.io.limits import MAX_TABLE_CELLS

_MOST_VALUES = 5 * MAX_TABLE_CELLS
_NUMBER_ATTRIBUTES = ("_FillValue", "scale_factor", "add_offset", "units")


class _Variable(NamedTuple):
    read: Callable[[], Any]
    attributes: dict[str, Any]


@contextmanager
def from_netcdf(path: Path) -> Iterator[Saved]:
    """The file stays open, since a solved network is mostly results that are never read."""
    with _damage(path), path.open("rb") as file:
        is_classic = file.read(3) == b"CDF"
    with _damage(path):
        opened, variables, attributes = (_open_classic if is_classic else _open_hdf5)(path)
    try:
        with _damage(path):
            saved = _File(path, variables).saved(attributes)
        yield saved
    finally:
        opened.close()


@contextmanager
def _damage(path: Path) -> Iterator[None]:
    """The libraries raise errors of every kind on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: cannot read this as PyPSA's netCDF ({error}).") from None


def _open_hdf5(path: Path) -> tuple[Any, dict[str, _Variable], dict[str, Any]]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f'{path}: reading netCDF needs an extra: pip install "power-marketsim[import]". '
            "A CSV folder, from PyPSA's export_to_csv_folder, needs none."
        ) from None

    def read(name: str) -> Any:
        data = file[name]
        if data.size > _MOST_VALUES:
            raise InputError(f"{path}: {name} has more than the limit of {_MOST_VALUES:,} values.")
        return data[()]

    file, variables = h5py.File(path, "r", locking=False), {}
    for name in file:
        is_here = isinstance(file.get(name, getlink=True), h5py.HardLink)
        if is_here and not isinstance(data := file[name], h5py.Dataset):
            continue
        if not is_here or data.is_virtual or data.external:
            raise InputError(f"{path}: {name} points to data elsewhere, which is not followed.")
        attributes = {key: data.attrs[key] for key in _NUMBER_ATTRIBUTES if key in data.attrs}
        # A dimension with no values of its own, such as the length of fixed-width text.
        if not _scalar(data.attrs.get("NAME", "")).startswith("This is a netCDF dimension"):
            variables[name] = _Variable(partial(read, name), attributes)
    keys = ("network_name", "network_pypsa_version")
    return file, variables, {key: file.attrs[key] for key in keys if key in file.attrs}


def _open_classic(path: Path) -> tuple[Any, dict[str, _Variable], dict[str, Any]]:
    from scipy.io import netcdf_file

    file = netcdf_file(path, mmap=False)
    variables = {
        name: _Variable(variable.data.copy, vars(variable))
        for name, variable in file.variables.items()
    }
    return file, variables, vars(file)


def _scalar(value: Any) -> str:
    first = next(iter(np.ravel(value)), "")
    return first.decode() if isinstance(first, bytes) else first if isinstance(first, str) else ""


class _File:
    def __init__(self, path: Path, variables: dict[str, _Variable]) -> None:
        self.path, self.variables = path, variables

    def saved(self, attributes: dict[str, Any]) -> Saved:
        if "buses_i" not in self.variables:
            raise InputError(f"{self.path}: it has no buses, so it is not a PyPSA network.")
        if "scenario" in self.variables:
            raise InputError(f"{self.path}: {STOCHASTIC}")
        name = _scalar(attributes.get("network_name", "")) or self.path.stem
        saved = Saved(str(self.path), name, _scalar(attributes.get("network_pypsa_version", "")))
        if "snapshots" in self.variables:
            saved.snapshots = self._table("snapshots", "snapshots")
        for variable in self.variables:
            table = next((x for x in COMPONENTS if variable.startswith(f"{x}_")), None)
            rest = variable.removeprefix(f"{table}_")
            if table is None:
                if not variable.startswith(("snapshots", "breakpoint", *HARMLESS_TABLES)):
                    saved.unknown.append(variable)
            elif rest == "i":
                saved.tables[table] = self._table(table, variable)
            elif rest.startswith("t_") and not rest.endswith("_i"):
                saved.series[table, rest[2:]] = partial(self._series, variable)
            elif rest.startswith("pw_") and not rest.endswith("_i"):
                saved.curves[table, rest[3:]] = partial(self._curves, variable)
        return saved

    def _table(self, table: str, index: str) -> Sheet:
        names, columns = self._values(index), {}
        for variable in self.variables:
            if found := re.fullmatch(rf"{table}_(?!t_|pw_|i$)(.+)", variable):
                columns[found[1]] = self._shaped(variable, len(names))
        return Sheet(f"{self.path}, {table}", list(columns), list(columns.values()), list(names))

    def _series(self, variable: str) -> Sheet:
        with _damage(self.path):
            names, index = self._values(f"{variable}_i"), self._values("snapshots")
            columns = list(self._shaped(variable, len(index), len(names)).T)
            return Sheet(f"{self.path}, {variable}", list(map(as_text, names)), columns, index)

    def _curves(self, variable: str) -> Curves:
        with _damage(self.path):
            names, attributes = (self._values(variable + end) for end in ("_i", "_attr_i"))
            values = self._values(variable).astype(float)
            return {
                as_text(name): dict(zip(attributes, points, strict=True))
                for name, points in zip(names, values.transpose(1, 2, 0), strict=True)
            }

    def _shaped(self, variable: str, *shape: int) -> Any:
        if (values := self._values(variable)).shape != shape:
            raise InputError(f"{self.path}: {variable} has the shape {values.shape}, not {shape}.")
        return values

    def _values(self, name: str) -> Any:
        """Text as text, times as times, and packed numbers unpacked."""
        read, attributes = self.variables[name]
        values = np.asarray(read())
        if values.dtype == "S1" and values.ndim == 2:
            values = np.array([b"".join(letters) for letters in values], object)
        if values.dtype.kind in "OS":
            texts = [x.decode() if isinstance(x, bytes) else x for x in values.ravel().tolist()]
            return np.array(texts, object).reshape(values.shape)
        if since := re.fullmatch(r"(\w+) since (.+)", _scalar(attributes.get("units", ""))):
            steps = pd.to_timedelta(values.astype(values.dtype.newbyteorder("=")), unit=since[1])  # type: ignore[arg-type]
            return np.array([*(pd.Timestamp(since[2]) + steps)], object)
        if "_FillValue" in attributes:
            values = np.where(values == np.ravel(attributes["_FillValue"])[0], np.nan, values)
        if "scale_factor" in attributes or "add_offset" in attributes:
            return values * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
        return values
