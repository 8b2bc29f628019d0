"""Optimal power flows in PyPSA, handed to HiGHS in memory."""

import pandas as pd
import pypsa

from benchmarks.processes import Json
from benchmarks.timing import timed

pypsa.options.general.allow_network_requests = False  # or it looks for a newer release


def clear(case: Json, repeats: int) -> Json:
    network = _network(case)
    _, seconds = timed(
        lambda: network.optimize(
            solver_name="highs",
            io_api="direct",
            include_objective_constant=False,
            log_to_console=False,
            threads=1,
        ),
        repeats,
    )
    return {
        "seconds": seconds,
        "prices": network.buses_t.marginal_price.iloc[0].to_dict(),
        "dispatch": network.generators_t.p.iloc[0].to_dict(),
    }


def _network(case: Json) -> pypsa.Network:
    lines, units, loads = (
        pd.DataFrame(case[table]).set_index("name") for table in ("lines", "units", "loads")
    )
    network = pypsa.Network()
    network.add("Carrier", "AC")
    network.add("Bus", case["buses"])
    network.add(
        "Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=lines.x, s_nom=lines.limit_mw
    )
    network.add(
        "Generator", units.index, bus=units.bus, p_nom=units.max_mw, marginal_cost=units.cost
    )
    network.add("Load", loads.index, bus=loads.bus, p_set=loads.mw.map(lambda mw: mw[0]))
    return network


def optimize(path: str) -> Json:
    """Read a saved network and solve all its snapshots, after an untimed solve of its first."""

    def solve(snapshots: slice) -> pypsa.Network:
        network = pypsa.Network(path)
        network.optimize(
            network.snapshots[snapshots],
            solver_name="highs",
            io_api="direct",
            include_objective_constant=False,
            log_to_console=False,
            threads=1,
        )
        return network

    solve(slice(1))
    network, seconds = timed(lambda: solve(slice(None)))
    prices = network.buses_t.marginal_price.to_dict("list")
    return {"seconds": seconds, "cost": network.objective, "prices": prices}
