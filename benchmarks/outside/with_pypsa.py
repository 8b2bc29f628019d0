"""One DC optimal power flow in PyPSA, handed to HiGHS in memory."""

import pandas as pd
import pypsa

from benchmarks.processes import Json
from benchmarks.timing import timed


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
