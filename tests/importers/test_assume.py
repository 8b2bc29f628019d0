import numpy as np
import pandas as pd
import pytest
from pytest import approx

from marketsim import InputError
from marketsim.io import load_scenario
from tests.importers.samples import ASSUME, COST, PRICES, imported
from tests.io.samples import SHARED, needs_shared


def changed(file, old, new):
    return ASSUME | {file: ASSUME[file].replace(old, new)}


@pytest.mark.parametrize(
    ("mechanism", "expected"),
    [("nodal_clearing", PRICES), ("complex_clearing", [10] * 3), ("pay_as_clear", [10])],
)
def test_each_mechanism_sees_its_own_grid(tmp_path, mechanism, expected):
    found = imported(tmp_path, changed("config.yaml", "nodal_clearing", mechanism))
    assert (found.run()[0].iloc[0].tolist(), found.warned) == (approx(expected), "")


def test_exchanges(tmp_path):
    exchange = {
        "exchange_units.csv": "name,bidding_EOM,node,unit_operator\nx,exchange_energy_naive,c,X\n",
        "exchanges_df.csv": "datetime,x_import,x_export\n"
        "2019-01-01 00:00,9,5\n2019-01-01 01:00,0,0\n",
    }
    carbon = 2 * (90 + 4 + 60)  # which is an account of its own
    assert imported(tmp_path, ASSUME | exchange).run()[1] == approx(COST + 600 - 4 * 50 - carbon)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("flexable_eom", "competitive"), ("pp_learning", "q_learning"), ("mine", "marginal_cost")],
)
def test_each_strategy_becomes_the_nearest(tmp_path, theirs, ours):
    found = imported(tmp_path, changed("powerplant_units.csv", "naive_eom", theirs))
    strategies = {x.name: x.strategy.name for x in load_scenario(found.path).gencos}
    assert strategies == {"North": "marginal_cost", "South": ours}
    assert f"`{theirs}` becomes {ours}" in found.warned


@pytest.mark.parametrize(
    "energy",
    ["capacity,min_soc,initial_soc\n{}100,0.1,0.5", "max_soc,min_soc,initial_soc\n{}100,10,50"],
)
def test_storage_in_shares_or_in_mwh(tmp_path, energy):
    table = "name,bidding_EOM,node,unit_operator,max_power_charge,max_power_discharge," + energy
    found = imported(tmp_path, ASSUME | {"storage_units.csv": table.format("s,flexable,c,A,-5,6,")})
    (store,) = load_scenario(found.path).gencos[0].storage
    assert (store.charge_mw, store.discharge_mw, store.energy_mwh, store.initial_mwh) == (
        5,
        6,
        90,
        40,
    )


def test_unknown_keys_and_cases(tmp_path):
    assert (
        "`levy`"
        in imported(tmp_path, changed("config.yaml", "  time_", "  levy: 2\n  time_")).warned
    )
    with pytest.raises(InputError, match=r'no study case "bass". Did you mean "base"'):
        imported(tmp_path, ASSUME, case="bass")


@needs_shared
def test_example_01a_has_the_prices_of_its_merit_order(tmp_path):
    folder = SHARED / "other-tools" / "assume" / "example_01a"
    demand = pd.read_csv(folder / "demand_df.csv").demand_EOM.to_numpy()[: 4 * 720]
    costs = np.array([1 / 0.3 + 10.3, 12 / 0.5 + 1.65, 17.5 / 0.4 + 1.3, 30 / 0.6 + 3.5])
    marginal = np.ceil(demand.reshape(-1, 4).mean(axis=1) / 1000).astype(int) - 1
    assert imported(tmp_path, folder, case="base").run()[0]["system"].tolist() == approx(
        costs[marginal]
    )
