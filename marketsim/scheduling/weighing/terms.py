"""A caller's imbalance prices and overnight values, checked and put in the kernels' form."""

from collections.abc import Callable
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.costs.hull import Hull
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.objective import STEP
from marketsim.scheduling.records import Records, plain, require_finite


class ImbalancePrices(NamedTuple):
    """What spot is expected to charge for a shortfall, and to pay for a surplus.

    Each is (..., H, sites, steps), or broadcasts to that, with rising MW. A whole miss is settled
    at the price of the first step whose MW is at least the miss, or else of the last step.
    """

    short_mw: Floats
    short_price: Floats
    surplus_mw: Floats
    surplus_price: Floats


# The prices of all sites, or a function that gives those of the sites that it is asked for.
ImbalanceSource = ImbalancePrices | Callable[[Ints], ImbalancePrices]


def ladders_of(source: ImbalanceSource, sites: Ints, batch: tuple[int, ...], hull: Hull) -> Records:
    """Return the (sites, B, H, steps) ladders of some sites, bounded by the hull's prices."""
    _, n_hours, n_sites = hull.cost.shape
    prices = source(sites) if callable(source) else source
    width, asked = (len(sites), slice(None)) if callable(source) else (n_sites, sites)
    n_steps = np.broadcast_shapes((1,), *map(np.shape, prices))[-1]
    if not n_steps:
        raise ValueError("imbalance prices need at least one step")
    ladders = np.empty((*batch, n_hours, width, n_steps), STEP)
    for name, values in prices._asdict().items():
        ladders[name] = values
    ladders = ladders.reshape(prod(batch), n_hours, width, n_steps)[:, :, asked]
    for side in ("short", "surplus"):
        require_finite(ladders[f"{side}_price"], f"{side}_price")
        mw = ladders[f"{side}_mw"]
        if np.isnan(mw).any() or (mw[..., 1:] < mw[..., :-1]).any():
            raise ValueError(f"{side}_mw must rise from step to step")
    below, above = hull.below[..., sites, None], hull.above[..., sites, None]
    ladders["short_price"] = np.maximum(ladders["short_price"], below)
    ladders["surplus_price"] = np.minimum(ladders["surplus_price"], above)
    return np.ascontiguousarray(ladders.transpose(2, 0, 1, 3))


def site_mask(fleet: Fleet, sites: ArrayLike | None) -> Bools:
    return plain(True if sites is None else sites, (fleet.n_sites,), bool)


def overnight_table(fleet: Fleet, overnight: ArrayLike | None, sites: Bools) -> Floats:
    """Return (U, 2, L) values in the order of `fleet.tables`: 0 where they do not apply.

    They do not apply outside the (sites,) mask, nor to a flexible unit, which is on or off only
    as its output has it.
    """
    units = fleet.tables.units
    if overnight is None:
        return np.empty((len(units), 2, 0))
    values = np.asarray(overnight, float)
    if values.ndim != 3 or values.shape[:2] != (len(units), 2):
        raise ValueError(f"overnight must be ({len(units)}, 2, L), not {values.shape}")
    columns = units["column"]
    applies = sites[fleet.site[columns]] & ~units["flexible"]
    table = plain(np.where(applies[:, None, None], values[columns], 0.0), values.shape)
    require_finite(table, "overnight")
    return table
