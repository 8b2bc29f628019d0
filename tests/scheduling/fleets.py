"""Fleets and conditions for the scheduling tests."""

import numpy as np

from marketsim.core.unit import Unit
from marketsim.scheduling import Conditions, Fleet


def one_site(*units):
    return Fleet([Unit(name=f"u{k}", **keys) for k, keys in enumerate(units)], [0] * len(units))


def calm(fleet, n_hours=1, carbon_price=0.0):
    return fleet.conditions(0, n_hours, False, carbon_price)


def rough(rng, fleet, n_hours):
    """Conditions with outages, falls in availability and floors (whole MW), and moving prices."""
    shape = n_hours, len(fleet.units)
    troubled = rng.random(shape[1]) < 0.4
    out = troubled & (rng.random(shape) < 0.1)
    share = np.where(troubled & (rng.random(shape) < 0.25), rng.random(shape), 1.0)
    available, carbon_price = np.floor(fleet.max_mw * share) * ~out, rng.choice([0.0, 8.0], n_hours)
    fuel = (rng.random(shape[1]) < 0.5) * rng.choice([0.0, 5.0, 20.0], shape)
    heating = (rng.random(shape[1]) < 0.35) & (rng.random(shape) < 0.3)
    floor = heating * np.ceil(fleet.max_mw * rng.random(shape))
    return Conditions(available, out, carbon_price, fuel, floor)


def random_unit(rng, size, curved=True, convex=False, linked=True):
    """Draw the keys of a unit of up to `size` MW. Every limit and kink is at a whole MW."""

    def sometimes(value, otherwise=0):
        return value if rng.random() < 0.6 else otherwise

    most = int(rng.integers(size // 3 + 1, size + 1))
    must_run = rng.random() < 0.15
    least = sometimes(int(rng.integers(-2 * must_run, most * 0.7 + 1)))
    keys = {
        "max_mw": most,
        "min_mw": least,
        "must_run": must_run,
        "cost_fixed": sometimes(rng.uniform(0, 5 * most)),
        "cost_linear": sometimes(rng.uniform(10, 50), 30),
        "co2_t_per_mwh": sometimes(rng.random()),
    }
    if curved:
        keys["cost_quadratic"] = sometimes(rng.uniform(0, 10 / most))
        keys["co2_quadratic"] = sometimes(sometimes(rng.uniform(0, 0.5 / most)))
    if rng.random() < 0.3 and most > 2:
        slopes = rng.uniform(0, 30, 3)
        ends = np.array([0, most // 3, 2 * most // 3, most + 1])
        costs = np.cumsum([0, *(np.diff(ends) * (np.sort(slopes) if convex else slopes))])
        keys["cost_points"] = tuple(zip(ends.tolist(), costs.tolist(), strict=True))
    elif curved and not convex and rng.random() < 0.2:
        keys |= {"valve_amplitude": rng.uniform(0, most), "valve_frequency": 10 / most}
    if linked and rng.random() < 0.9:
        initial_h = sometimes(int(rng.choice([-5, -2, -1, 1, 2, 5])), None)
        keys |= {
            "ramp_up_mw": sometimes(int(rng.integers(most // 8 + 1, most + 1)), np.inf),
            "ramp_down_mw": sometimes(int(rng.integers(most // 8 + 1, most + 1)), np.inf),
            "min_up_h": sometimes(int(rng.integers(1, 5)), 1),
            "min_down_h": sometimes(int(rng.integers(1, 5)), 1),
            "hot_start_cost": sometimes(rng.uniform(0, 5 * most)),
            "cold_start_cost": sometimes(rng.uniform(0, 15 * most)),
            "cold_start_h": int(rng.integers(0, 4)),
            "stop_cost": sometimes(sometimes(rng.uniform(0, 15 * most))),
            "initial_h": initial_h,
        }
        if (initial_h or 0) > 0:
            keys["initial_mw"] = sometimes(int(rng.integers(least, most + 1)), None)
    return keys


def random_fleet(rng, n_kinds, n_sites=1, size=200, **kinds):
    """Draw units, some of them in pairs, and scatter them over the sites."""
    units, sites = [], []
    for kind in range(n_kinds):
        keys, copies = random_unit(rng, size, **kinds), rng.choice([1, 1, 2])
        units += [Unit(name=f"u{kind}_{copy}", **keys) for copy in range(copies)]
        sites += [kind % n_sites] * copies
    return Fleet(units, sites)


def random_load(rng, fleet, n_hours, noise=0.15):
    """Draw (H, sites) loads that wander over each site's range, and a little beyond."""
    size = np.bincount(fleet.site, fleet.max_mw)
    walk = rng.uniform(0.2, 0.8, len(size)) + rng.normal(0, noise, (n_hours, len(size))).cumsum(0)
    return size * (1.05 - np.abs(walk % 2.2 - 1.1))
