"""Fuels, stores, must-run floors and actuals: read, changed, stored and refused."""

import datetime as dt
import re

import pytest

from marketsim.core.errors import InputError, InputWarning
from marketsim.core.hourly import Hourly
from marketsim.core.storage import Storage
from marketsim.io import load_scenario, write_scenario
from tests.io.samples import one_bus, put

FLEET = """\
start: 2019-03-01
days: 2
currency: EUR
market: {look_ahead_h: 12}
fuels: {gas: 20, no. 2 oil: 60, 007: -5}
gencos:
  - name: G
    fringe: true
    units:
      - {name: ccgt, max_mw: 400, fuel: gas, efficiency: 0.5, stop_cost: 9, must_run_mw: 80}
      - {name: waste, max_mw: 20, fuel: 007, actual_availability: 0.5}
      - {name: peaker, max_mw: 20, fuel: no. 2 oil}
    storage:
      - {name: lake, charge_mw: 0, discharge_mw: 50, energy_mwh: 200, inflow_mw: 2}
  - name: S
    storage:
      - {name: cell, charge_mw: 10, discharge_mw: 10, energy_mwh: 40, count: 2}
consumers:
  - {name: border, demand_mw: -300, actual_mw: -250}
"""
ELASTIC = "elasticity: -1, reference_price: 9"


@pytest.fixture
def fleet(tmp_path):
    return put(tmp_path, "s.yaml", FLEET)


def test_every_key_arrives(fleet):
    scenario = load_scenario(fleet)
    assert (scenario.start, scenario.currency) == (dt.date(2019, 3, 1), "EUR")
    assert scenario.market.look_ahead_h == 12
    mixed, stores_only = scenario.gencos
    ccgt, _, waste = mixed.units
    assert (ccgt.fuel_price, ccgt.efficiency, ccgt.stop_cost) == (Hourly(20), 0.5, 9)
    assert (ccgt.must_run_mw, ccgt.actual_availability) == (Hourly(80), None)
    assert (waste.fuel_price, waste.actual_availability) == (Hourly(-5), Hourly(0.5))
    lake = Storage(name="lake", charge_mw=0, discharge_mw=50, energy_mwh=200, inflow_mw=Hourly(2))
    assert (mixed.fringe, mixed.storage) == (True, (lake,))
    assert (stores_only.units, [x.name for x in stores_only.storage]) == ((), ["cell_1", "cell_2"])
    (border,) = scenario.consumers
    assert (border.demand_mw, border.actual_mw) == (Hourly(-300), Hourly(-250))


def test_without_the_keys_nothing_is_set():
    scenario = load_scenario(one_bus())
    assert (scenario.start, scenario.currency, scenario.market.look_ahead_h) == (None, "$", None)


def test_it_is_stored_and_read_back(fleet, tmp_path):
    rising = [hour / 7 for hour in range(48)]
    changes = {"fuels.gas": rising, "gencos.G.storage.lake.inflow_mw": rising}
    scenario = load_scenario(fleet, changes)
    assert load_scenario(write_scenario(scenario, tmp_path / "out")) == scenario


def test_a_fuel_with_any_name_is_stored_inside_the_folder(tmp_path):
    scenario = load_scenario(one_bus({"fuel": "oil/gas"}, days=2, fuels={"oil/gas": range(48)}))
    assert load_scenario(write_scenario(scenario, tmp_path)) == scenario
    assert [path.name for path in (tmp_path / "inputs").iterdir()] == ["series_1_oil_gas.csv"]


@pytest.mark.parametrize("already_read", [False, True])
def test_settings_reach_fuels_and_stores(fleet, already_read):
    changes = {"fuels.gas": 30, "fuels.no. 2 oil": 70, "gencos.G.storage.lake.energy_mwh": 400}
    genco = load_scenario(load_scenario(fleet) if already_read else fleet, changes).gencos[0]
    assert [unit.fuel_price for unit in genco.units] == [Hourly(30), Hourly(70), Hourly(-5)]
    assert genco.storage[0].energy_mwh == 400


def test_setting_a_fuel_that_nothing_burns_draws_a_warning(fleet):
    with pytest.warns(InputWarning, match='no unit burns "gass". Did you mean "gas"'):
        load_scenario(fleet, {"fuels.gass": 30})


def test_units_and_stores_come_from_tables(tmp_path):
    units = put(tmp_path, "u.csv", "name,max_mw,fuel,efficiency\nccgt,400,hard coal,55%\n")
    stores = put(tmp_path, "s.csv", "Name;Charge MW;Discharge MW;Energy MWh\nlake;1,5;2;8\n")
    keys = {"gencos": [{"name": "G", "units": units, "storage": stores}], "fuels": {"hard coal": 9}}
    (genco,) = load_scenario(keys, {"gencos.G.storage.lake.initial_mwh": 4}).gencos
    assert (genco.units[0].fuel_price, genco.units[0].efficiency) == (Hourly(9), 0.55)
    assert (genco.storage[0].charge_mw, genco.storage[0].initial_mwh) == (1.5, 4)
    with pytest.raises(InputError, match=r'u\.csv, line 2: unknown fuel "hard coal"'):
        load_scenario(keys | {"fuels": None})


def test_a_generator_of_the_network_burns_the_scenarios_fuel():
    network = {"buses": ["A"], "generators": [{"max_mw": 9, "fuel": "gas"}] * 2}
    keys = {"network": network, "fuels": {"gas": 7}, "gencos": [{"name": "G", "units": ["gen1"]}]}
    assert [x.units[0].fuel_price for x in load_scenario(keys).gencos] == [Hourly(7)] * 2


def test_stores_are_divested(fleet):
    changes = {"gencos.G.divest": {"N": ["lake"]}, "gencos.S.divest": {"N": ["cell"]}}
    seller, buyer = load_scenario(fleet, changes | {"gencos.S.co2_allowance_t": 5}).gencos
    assert (len(seller.units), seller.storage) == (3, ())
    assert [store.name for store in buyer.storage] == ["cell_1", "cell_2", "lake"]
    assert (buyer.name, buyer.units, buyer.co2_allowance_t) == ("N", (), 5)


def test_a_seller_that_keeps_a_store_stays(fleet):
    sold = {"gencos.G.divest": {"S": ["ccgt", "waste", "peaker"]}}
    assert [(len(x.units), len(x.storage)) for x in load_scenario(fleet, sold).gencos] == [
        (0, 1),
        (3, 2),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2019-03-01", "01/03/2019", "line 1: start must be a date such as"),
        ("2019-03-01", "2019-02-30", "line 1: start must be a date such as"),
        ("2019-03-01", "2019-03-01 06:00", "line 1: start must be a date such as"),
        ("2019-03-01", "9999-12-31", "line 1: 2 days from 9999-12-31 run past the calendar"),
        ("look_ahead_h: 12", "look_ahead_h: 169", "line 4: look_ahead_h (169) must be at least 0"),
        ("look_ahead_h: 12", "look_ahead_h: 1.5", "line 4: look_ahead_h (1.5) must be a whole"),
        ("gas: 20", "gas: cheap", "line 5: gas must be a number, a list"),
        ("{gas: 20, no. 2 oil: 60, 007: -5}", "[gas]", "line 5: fuels must map names to prices"),
        ("fuel: gas", "fuel: gass", 'line 10: unknown fuel "gass" for unit "ccgt". Did you mean'),
        ("fuel: gas", "fuel_price: 3", 'line 10: unknown key "fuel_price"'),
        ("fuel: gas, ", "", 'line 10: unit "ccgt" has an efficiency, so it needs a fuel'),
        ("efficiency: 0.5", "efficiency: 55", "line 10: efficiency (55) must be above 0 and at"),
        ("efficiency: 0.5", "efficiency: 0", "line 10: efficiency (0) must be above 0 and at"),
        ("stop_cost: 9", "stop_cost: -9", "line 10: stop_cost (-9) must not be negative"),
        ("_mw: 80", "_mw: 401", "line 10: must_run_mw (401) is above max_mw (400)"),
        ("_mw: 80", f"_mw: {[0] * 23 + [401]}", "line 10: must_run_mw in hour 23 (401) is above"),
        ("availability: 0.5", "availability: 2", "line 11: actual_availability (2) must be"),
        ("name: lake", "name: ccgt", 'line 14: duplicate unit name "ccgt"'),
        ("charge_mw: 0, ", "", 'line 14: the key "charge_mw" is missing for store "lake"'),
        ("inflow_mw: 2", "inflow_mw: -2", "line 14: inflow_mw (-2) must not be negative"),
        ("inflow_mw: 2", "bus: A", 'line 14: store "lake" is at bus "A", but there is no network'),
        ("inflow_mw: 2", "charge_efficiency: 1.1", "line 14: charge_efficiency (1.1) must be"),
        ("inflow_mw: 2", "discharge_efficiency: 0", "line 14: discharge_efficiency (0) must be"),
        ("inflow_mw: 2", "loss_per_h: 1", "line 14: loss_per_h (1) must be at least 0 and below"),
        ("inflow_mw: 2", "initial_mwh: 201", "line 14: initial_mwh (201) is above energy_mwh"),
        ("inflow_mw: 2", "final_mwh: 201", "line 14: final_mwh (201) is above energy_mwh (200)"),
        ("inflow_mw: 2", "inflow_mw: 2, final_mwh: 97", "line 14: final_mwh (97) is out of reach"),
        ("actual_mw: -250", ELASTIC, 'line 19: consumer "border" has a negative demand_mw'),
        ("-300", f"300, {ELASTIC}", 'line 19: consumer "border" has a negative actual_mw'),
        ("demand_mw: -300", "bids: [[1, 2]]", 'line 19: consumer "border" has both bids and'),
    ],
)
def test_bad_input_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(put(tmp_path, "s.yaml", FLEET.replace(old, new, 1)))


def test_a_genco_needs_units_or_storage():
    with pytest.raises(InputError, match='GENCO "G" has no units and no storage'):
        load_scenario({"gencos": [{"name": "G"}]})


@pytest.mark.parametrize(
    ("keys", "most"),
    [
        ({"charge_mw": 2, "charge_efficiency": 0.5, "initial_mwh": 3}, 3 + 24 * 2 * 0.5),
        ({"charge_mw": 0.1, "inflow_mw": [1] * 6 + [0] * 18}, 24 * 0.1 + 6),
        ({"initial_mwh": 100, "loss_per_h": 0.1}, 100 * 0.9**24),
        # It is full after the first hour, and what was spilled then is of no use later.
        ({"inflow_mw": [5000] + [0] * 23, "loss_per_h": 0.1}, 100 * 0.9**23),
    ],
)
def test_the_final_energy_may_be_just_within_reach(keys, most):
    def ending_with(final_mwh):
        store = {"name": "s", "charge_mw": 0, "discharge_mw": 5, "energy_mwh": 100} | keys
        return load_scenario(one_bus(genco={"storage": [store | {"final_mwh": final_mwh}]}))

    ending_with(most)
    with pytest.raises(InputError, match=f"out of reach.* it ends with {most:g} MWh"):
        ending_with(most + 1e-6)
