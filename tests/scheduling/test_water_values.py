import numpy as np
import pytest
from scipy.optimize import linprog

from marketsim.scheduling.storage.stores import StoreHorizon
from marketsim.scheduling.storage.water_values import new_response, respond

STORE = {
    "charge_mw": 60.0,
    "discharge_mw": 10.0,
    "energy_mwh": 20.0,
    "charge_efficiency": 1.0,
    "discharge_efficiency": 1.0,
    "loss_per_h": 0.0,
    "cost_linear": 0.0,
}
PRICES = np.array([
    10.417772, 5.608572, 5.61075, 5.611598, 5.612122, 4.31315, 4.313953, 4.321425, 3.984762,
    3.984836, 3.984765, 4.02421, 4.366502, 4.365911, 4.36581, 4.365851, 4.365799, 4.365922,
    4.36647, 4.366479, 4.366483, 6.528232, 6.790929, 6.78895,
])  # fmt: skip
EARLIER_VALUES = np.array([
    10.41775, 5.60404, 5.610567, 5.61096, 5.61096, 4.305659, 4.30619, 4.30619, 4.042887,
    4.042896, 4.042893, 4.081333, 4.365399, 4.365399, 4.365311, 4.365333, 4.365332, 4.365745,
    4.367345, 4.367418, 4.367448, 6.528498, 6.786724, 6.786724,
])  # fmt: skip


def best_profit(price):
    """Of that store, from empty to at least 10 MWh."""
    drawn = np.tril(np.ones((24, 24)))
    most = np.concatenate([np.zeros(23), [-10], np.full(24, 20)])
    return -linprog(-price, np.vstack([drawn, -drawn]), most, bounds=(-60, 10)).fun


@pytest.mark.parametrize("cap", [3000.0, 1e9])
def test_values_are_found_again_after_prices_move_by_far_more_than_the_smoothing(cap):
    rng, count = np.random.default_rng(0), 100
    table = np.array([tuple(STORE.values())] * count, [(key, float) for key in STORE])
    horizon = StoreHorizon(table, np.zeros(count), np.zeros((count, 24)), np.full(count, 10.0))
    price = PRICES + rng.normal(size=(count, 24)) * np.geomspace(1e-6, 0.1, count)[:, None]
    response, group = new_response(price, 0), np.zeros(count, np.int64)
    response.value[:] = EARLIER_VALUES
    respond(horizon, price, group, 2e-6, cap, response)
    profit = ((response.discharge_mw - response.charge_mw) * price).sum(axis=1)
    assert profit == pytest.approx([best_profit(x) for x in price], abs=0.02)
