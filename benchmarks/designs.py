"""Links, zones, reserve and N-1 beside warm HiGHS, on one core: python -m benchmarks.designs

As in `benchmarks.what_if`, one GENCO owns every generator of a PGLib case, and each price is
redrawn within +0..30% for each clearing. Our time covers the whole `what_if`. HiGHS keeps its
basis, works on shift factors, adds limits as they bind, and gives only the dispatch.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

from dataclasses import replace

import highspy
import numpy as np

from benchmarks.cases import pglib_case
from benchmarks.peers import dense_shift_factors
from benchmarks.timing import timed_in_turn
from marketsim import Link, MarketView, view_of
from marketsim.core.arrays import Floats
from marketsim.io import read_network

CASES = {"case5_pjm": 1000, "case118_ieee": 100}
"""The days in a batch."""
DESIGNS = "links", "zones", "reserve", "N-1"
PEER_CLEARINGS, REPEATS, TARGET = 600, 4, 5


def owner_view(case: str, design: str) -> MarketView:
    """Three zones or three links cut across the grid. Reserve is a tenth of the load."""
    network = read_network(case)
    grid, load = network.grid, sum(dict(network.loads).values())
    thirds = [grid.buses[len(grid.buses) * n // 3] for n in range(3)]
    market: dict[str, object] = {"pricing": "lmp"}
    units = [{"name": x.name, "reserve_max_mw": x.max_mw / 5} for x in network.generators]
    if design == "links":
        links = (
            Link(
                name=f"DC{n}",
                from_bus=thirds[n],
                to_bus=thirds[n - 1],
                limit_mw=load / 50,
                efficiency=0.97,
            )
            for n in range(3)
        )
        grid = replace(grid, links=tuple(links))
    elif design == "zones":
        zones = {bus: str(3 * n // len(grid.buses)) for n, bus in enumerate(grid.buses)}
        limits = [{"from_zone": a, "to_zone": b, "mw": load / 7} for a, b in ("01", "02", "12")]
        grid = replace(grid, zones=zones)
        market = {"pricing": "zonal", "congestion": "ignore", "transfer_limits": limits}
    elif design == "reserve":
        market["reserve_mw"] = load / 10
    else:
        market |= {"contingencies": "all", "emergency_factor": 1.5}
    for unit, given in zip(units, network.generators, strict=True):
        unit |= {"bus": given.bus, "max_mw": given.max_mw, "cost_linear": given.cost_linear}
    keys = {
        "network": grid,
        "market": market,
        "gencos": [{"name": "owner", "units": [x for x in units if x["max_mw"]]}],
        "consumers": [
            {"name": f"at {x}", "bus": x, "demand_mw": mw}
            for x, mw in dict(network.loads).items()
            if mw
        ],
    }
    return view_of(keys, "owner")


class WarmDesign:
    """Columns are the units, then shedding, exchanges and reserve. Each injects at some buses."""

    def __init__(self, view: MarketView, loads: dict[str, float]) -> None:
        grid, market, self._highs = view.grid, view.market, highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
            self._highs.setOptionValue(option, value)
        at = dict(zip(grid.buses, np.eye(len(grid.buses)), strict=True))
        in_zone = {zone: at[bus] for bus, zone in grid.zones.items()}
        columns = [(0.0, x.max_mw, at[x.bus]) for x in view.units]
        columns += [(market.price_cap, mw, at[bus]) for bus, mw in loads.items() if mw]
        for link in grid.links:
            for one, other in ((link.from_bus, link.to_bus), (link.to_bus, link.from_bus)):
                columns.append((0.0, link.limit_mw, link.efficiency * at[other] - at[one]))
        for x in market.transfer_limits:
            sent = in_zone[x.to_zone] - in_zone[x.from_zone]
            columns += [(0.0, x.mw.values[0], sign * sent) for sign in (1, -1)]
        self._units, first = np.arange(len(view.units), dtype=np.int32), len(columns)
        if market.reserve_mw is not None:
            columns += [(0.0, x.reserve_max_mw, 0 * at[x.bus]) for x in view.units]
        self._cost, most, injects = map(np.array, zip(*columns, strict=True))
        self._highs.addVars(len(most), 0 * most, most)
        self._highs.changeColsCost(len(most), np.arange(len(most), dtype=np.int32), self._cost)

        load = np.array([loads.get(bus, 0.0) for bus in grid.buses])
        zone = np.array([grid.zones[bus] if market.is_zonal else "" for bus in grid.buses])
        for inside in np.unique(zone)[:, None] == zone:
            self._add_row(injects @ inside, load @ inside, load @ inside)
        if market.reserve_mw is not None:
            each = np.eye(len(most))
            self._add_row(each[first:].sum(axis=0), market.reserve_mw.values[0], np.inf)
            for n, unit in enumerate(view.units):
                self._add_row(each[n] + each[first + n], 0.0, unit.max_mw)

        factors, incidence = dense_shift_factors(grid)
        limit = np.array([line.limit_mw for line in grid.lines])
        self._on_lines, self._base = factors @ injects.T, -factors @ load
        self._limit = limit[None] if market.is_nodal else None
        self._lost, self._moved = np.zeros(1, np.int64), np.zeros((1, len(limit)))
        if market.contingencies:
            transfer = factors @ incidence.T
            lost = np.flatnonzero(transfer.diagonal() < 1 - 1e-6)
            moved = (transfer[:, lost] / (1 - transfer.diagonal()[lost])).T
            moved[np.arange(len(lost)), lost] = -1.0
            self._lost, self._moved = np.append(0, lost), np.vstack([self._moved, moved])
            self._limit = np.vstack(
                [limit, np.tile(market.emergency_factor * limit, (len(lost), 1))]
            )

    def _add_row(self, row: Floats, low: float, high: float) -> None:
        used = np.flatnonzero(row).astype(np.int32)
        self._highs.addRow(low, high, len(used), used, row[used])

    def clear(self, price: Floats) -> Floats:
        """Return the units' MW."""
        self._highs.changeColsCost(len(price), self._units, price)
        while True:
            self._highs.run()
            mw = np.array(self._highs.getSolution().col_value)
            if self._limit is None:
                return mw[: len(price)]
            flow = self._on_lines @ mw + self._base
            excess = np.abs(flow + self._moved * flow[self._lost, None]) - self._limit
            case, line = np.unravel_index(excess.argmax(), excess.shape)
            if excess[case, line] < 1e-6:
                return mw[: len(price)]
            part, lost, limit = self._moved[case, line], self._lost[case], self._limit[case, line]
            base = self._base[line] + part * self._base[lost]
            self._add_row(
                self._on_lines[line] + part * self._on_lines[lost], -limit - base, limit - base
            )


def compare(name: str, days: int, design: str) -> None:
    case = pglib_case(name)
    view = owner_view(case, design)
    cost, peer = view.cost_offers, WarmDesign(view, dict(read_network(case).loads))
    price = cost.price_from * np.random.default_rng(0).uniform(1.0, 1.3, (days, *cost.shape))
    offers, prices = cost.with_prices(price), price.reshape(24 * days, -1)[:PEER_CLEARINGS]
    theirs = np.array([peer.clear(x) for x in prices]) @ np.equal.outer(cost.bus, view.buses)
    outcome = view.what_if(offers)
    gap = np.abs(outcome.delivery_mw.reshape(24 * days, -1)[:PEER_CLEARINGS] - theirs).max()

    works = lambda: view.what_if(offers), lambda: list(map(peer.clear, prices))
    ours, peers = np.divide(timed_in_turn(works, REPEATS), [24 * days, len(prices)])
    print(
        f"{name:15}{design:9}{ours * 1e6:8.2f}{peers * 1e6:11.1f}{peers / ours:7.1f}x{TARGET:7}x"
        f"{outcome.fallbacks / (24 * days):11.3%}{gap:10.0e}",
        flush=True,
    )
    if gap > 1e-3:
        raise SystemExit(f"{name}, {design}: the two dispatches differ by {gap:g} MW")


def main() -> None:
    print("PGLib case     design   ours, us  HiGHS, us   ratio  target  fallbacks    MW gap")
    for design in DESIGNS:
        for name, days in CASES.items():
            compare(name, days, design)


if __name__ == "__main__":
    main()
