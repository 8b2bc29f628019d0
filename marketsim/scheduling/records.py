"""The plain data that scheduling takes and gives, and the way arrays are handed to kernels."""

from collections.abc import Callable
from math import prod
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from marketsim.core.arrays import Bools, Floats, Ints

# A unit with no past is taken to have been this long in the state that it takes.
LONG_H = 1_000_000

Record = Any
Records = NDArray[Any]

# In a kernel, marks a constant as any integer. numba would compile a callee again for a literal.
as_int = cast(Callable[[int], int], np.int64)


class UnitState(NamedTuple):
    """The units' initial conditions for the next hour. Each field is (U,)."""

    on: Bools
    hours: Ints
    """How long the unit has been on, or off. 0 means no history: no minimum time applies."""
    mw: Floats
    """Last hour's output. NaN means that no ramp limit holds."""

    def select(self, index: int | slice | Ints | Bools) -> "UnitState":
        """Index every field alike."""
        return UnitState(self.on[index], self.hours[index], self.mw[index])

    def after(self, on: Bools, mw: Floats) -> "UnitState":
        """The state after some (H, U) hours."""
        lasted = np.cumprod(on[::-1] == on[-1], axis=0).sum(axis=0)
        before = np.where(self.hours == 0, LONG_H - 1, self.hours * (self.on == on[-1]))
        return UnitState(on[-1], lasted + before * (lasted == len(on)), mw[-1].copy())

    def copy(self) -> "UnitState":
        return UnitState(self.on.copy(), self.hours.copy(), self.mw.copy())


class Conditions(NamedTuple):
    """Availability, outages, prices and must-run floors in the hours to be scheduled."""

    available_mw: Floats
    """(H, U) capacity, which is 0 on outage."""
    out: Bools
    """(H, U) whether the unit is on outage."""
    carbon_price: Floats
    """(H,) in $/t."""
    fuel_cost: Floats
    """(H, U) fuel price over efficiency, per MWh of output."""
    must_run_mw: Floats
    """(H, U). Where it is above 0, the unit must run and give at least this."""

    def at(self, hours: slice) -> "Conditions":
        return Conditions._make([array[hours] for array in self])

    def select(self, units: slice) -> "Conditions":
        """Some of the units, as copies that lead to no others."""
        return Conditions(
            self.available_mw[:, units].copy(),
            self.out[:, units].copy(),
            self.carbon_price,
            self.fuel_cost[:, units].copy(),
            self.must_run_mw[:, units].copy(),
        )


class Schedule(NamedTuple):
    """Which units run, and at what output."""

    on: Bools
    """(..., H, U)."""
    mw: Floats
    """(..., H, U)."""
    cost: Floats
    """(..., H) running, carbon, start and stop costs."""
    imbalance_mw: Floats
    """(..., H, sites) output less target."""


def record_type(**fields: type) -> np.dtype[Any]:
    """Describe a row of a table. One table reaches a kernel faster than its columns would."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def plain(values: ArrayLike, shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """Broadcast to a writable, contiguous array, the one kind for which kernels are compiled.

    Kernels check no bounds, so this is also where a wrong shape is refused.
    """
    array = np.asarray(values, dtype)
    if array.shape == shape and array.flags.carray:
        return array
    copy = np.empty(shape, dtype)
    copy[...] = array
    return copy


def plain_state(state: UnitState, n_units: int) -> tuple[Bools, Ints, Floats]:
    shape = (n_units,)
    return plain(state.on, shape, bool), plain(state.hours, shape, np.int64), plain(state.mw, shape)


def plain_conditions(conditions: Conditions, n_units: int) -> Conditions:
    shape = (len(conditions.available_mw), n_units)
    return Conditions(
        plain(conditions.available_mw, shape),
        plain(conditions.out, shape, bool),
        plain(conditions.carbon_price, shape[:1]),
        plain(conditions.fuel_cost, shape),
        plain(conditions.must_run_mw, shape),
    )


def plain_batch(values: ArrayLike, n_hours: int, width: int) -> tuple[Floats, tuple[int, ...]]:
    """Return (..., H, width) values as (B, H, width), and the shape that B stands for."""
    array = np.asarray(values)
    batch = array.shape[:-2]
    array = plain(array, (*batch, n_hours, width))
    return array.reshape(prod(batch), n_hours, width), batch


def require_finite(values: Floats, name: str) -> None:
    if np.count_nonzero(np.isfinite(values)) < values.size:
        raise ValueError(f"{name} must be finite")
