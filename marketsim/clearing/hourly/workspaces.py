"""Small workspaces, kept between calls. Allocating one takes longer than clearing a day in it.

A kept workspace lies in one block of memory. Before each use that is overwritten with a copy made
when it was new, so nothing depends on an earlier clearing. A thread takes it out of the store for
as long as it works in it.
"""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from marketsim.clearing.hourly.hour import ClearingWorkspace, new_clearing_workspace, set_columns
from marketsim.clearing.hourly.ties import CARRIER
from marketsim.clearing.network.constraints import Paired
from marketsim.clearing.network.power_flow import Network
from marketsim.core.arrays import Floats, Ints

_SMALL = 8192
"""Up to this many rows times columns and buses, a workspace is kept. It takes under 1 MB."""
_MOST_KEPT = 64
_ALIGNMENT = 64


class Loan(NamedTuple):
    """A workspace, and if it is one to be kept, its memory and what that held when new."""

    work: ClearingWorkspace
    key: Hashable = None
    memory: memoryview = memoryview(b"")
    cold: bytes = b""
    columns: bytes = b""
    """The buses and ranks with which `cold` was taken."""


_idle: dict[Hashable, Loan] = {}


def borrow(network: Network, bus: Ints, paired: Paired, rank: Floats, rows: int) -> Loan:
    """Lend a workspace that holds just what `new_clearing_workspace` would give."""
    if rows * (len(bus) + len(network.island) + rows) > _SMALL:
        return Loan(new_clearing_workspace(network, bus, paired, rank, rows))
    ends = (paired.column, paired.bus, bus[paired.column]) if len(paired.column) else ()
    layout = [array.tobytes() for array in (network.island, network.limit, *ends)]
    key = rows, len(bus), network.islands, CARRIER in rank.tolist(), *layout
    columns = bus.tobytes() + rank.tobytes()
    if (loan := _idle.pop(key, None)) is None:
        work, memory = _in_one_block(new_clearing_workspace(network, bus, paired, rank, rows))
        return Loan(work, key, memory, bytes(memory), columns)
    loan.memory[:] = loan.cold
    if columns == loan.columns:
        return loan
    set_columns(loan.work, network, bus, rank)
    return Loan(loan.work, key, loan.memory, bytes(loan.memory), columns)


def give_back(loan: Loan) -> None:
    if loan.key is not None:
        _idle[loan.key] = loan
        if len(_idle) > _MOST_KEPT:
            _idle.pop(list(_idle)[0], None)  # noqa: RUF015, as another thread may be adding one


def _in_one_block(work: ClearingWorkspace) -> tuple[ClearingWorkspace, memoryview]:
    """Move all the arrays side by side. Those that were one array stay one."""
    arrays = {id(array): array for array in _arrays(work)}
    sizes = [array.nbytes + -array.nbytes % _ALIGNMENT for array in arrays.values()]
    memory, moved, start = np.zeros(sum(sizes), np.uint8), {}, 0
    for (identity, array), size in zip(arrays.items(), sizes, strict=True):
        moved[identity] = np.ndarray(array.shape, array.dtype, memory, start)
        moved[identity][...] = array
        start += size
    return _replaced(work, lambda array: moved[id(array)]), memory.data


def _arrays(nested: tuple[Any, ...]) -> Iterator[NDArray[Any]]:
    for field in nested:
        if isinstance(field, tuple):
            yield from _arrays(field)
        elif isinstance(field, np.ndarray):
            yield field


def _replaced(nested: Any, new: Callable[[NDArray[Any]], NDArray[Any]]) -> Any:
    if isinstance(nested, tuple):
        return type(nested)(*(_replaced(field, new) for field in nested))
    return new(nested) if isinstance(nested, np.ndarray) else nested
