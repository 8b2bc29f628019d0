"""Small jobs that between them call the kernels. A kernel is compiled when it is first called."""

import sys
from collections.abc import Callable

import marketsim


def _clearing() -> None:
    marketsim.clear("pjm5")


def _plain_units() -> None:
    """What nearly every run needs after its first auction."""
    import numpy as np

    from marketsim import Unit, scheduling

    fleet = scheduling.Fleet([Unit(name="gas", max_mw=100, cost_linear=40)], [0])
    conditions, state = fleet.conditions(0, 24, False, 0.0), fleet.initial_state()
    site_mw = np.full((24, 1), 50.0)
    plan = scheduling.commit(fleet, conditions, state, site_mw)
    scheduling.play_plan(fleet, conditions, state, plan.on, plan.mw)
    fleet.running_cost(plan.mw, plan.on, conditions.fuel_cost)
    scheduling.OutputCost(fleet, conditions)(site_mw)


def _commitment() -> None:
    """With no market around it, which would compile the clearing a second time."""

    import numpy as np

    from marketsim import Unit, scheduling

    coal = Unit(name="coal", max_mw=100, min_mw=40, cost_linear=10, min_up_h=4, ramp_up_mw=30)
    gas = Unit(name="gas", max_mw=100, min_mw=20, cost_linear=40, hot_start_cost=500)
    fleet = scheduling.Fleet([coal, gas], [0, 0])
    day = fleet, fleet.conditions(0, 24, False, 0.0), fleet.initial_state()
    rising = np.linspace(0, 1, 24)[:, None]
    scheduling.commit(*day, 50 + 130 * rising)
    scheduling.commit_for_prices(*day, 60 * rising)


def _forecasts() -> None:
    marketsim.forecast.HoltWinters.fit([50.0 + hour % 24 for hour in range(21 * 24)])


def _storage() -> None:
    marketsim.power(marketsim.run("wind_and_storage", overrides={"days": 2}))


def _congestion() -> None:
    marketsim.power(marketsim.run("load_pocket", overrides={"days": 1}))


PLAIN_UNITS = "plain units"
STAGES: list[dict[str, Callable[[], object]]] = [
    {
        "clearing": _clearing,
        "unit commitment": _commitment,
        PLAIN_UNITS: _plain_units,
        "forecasts": _forecasts,
    },
    {"storage and price takers": _storage, "market power on a grid": _congestion},
]
"""The jobs of a stage run side by side, and read from the cache what earlier stages built."""


def work(name: str) -> None:
    """Do one job, as the whole of a process."""
    from marketsim.compiled.cache import is_keeping_builds

    next(stage[name] for stage in STAGES if name in stage)()
    if not is_keeping_builds():
        sys.exit("the result cannot be kept. Set NUMBA_CACHE_DIR to a folder that you can write.")
