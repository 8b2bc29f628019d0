import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.io import netcdf_file

from marketsim import InputError
from marketsim.io import load_scenario
from tests.importers.samples import COST, PRICES, PYPSA, imported
from tests.io.samples import SHARED, needs_shared

EXAMPLES = SHARED / "other-tools" / "pypsa"
LINES = "name,bus0,bus1,x,s_nom,type,length,num_parallel\nab,a,b,24.6,500,,,\nac,a,c,24.6,80,,,\n"
GENERATORS = "name,bus,p_nom,marginal_cost,{}\ncheap,a,200,10,{}\ndear,b,200,30,{}\n".format
STORE = "name,bus,p_nom,{}\npond,c,10,{}\n".format


@pytest.mark.parametrize(
    "change",
    [
        {},
        # 0.246 ohms per km, on two circuits of 200 km
        {"lines.csv": LINES + "bc,b,c,,500,Al/St 240/40 4-bundle 380.0,200,2\n"},
        {
            "lines.csv": LINES,
            "transformers.csv": "name,bus0,bus1,x,s_nom,tap_ratio\n"
            f"ab,b,c,{24.6 / 380**2 * 250},500,2\n",
        },
        {
            "buses.csv": "name,v_nom,carrier\na,380,DC\nb,380,DC\nc,380,DC\n",
            "lines.csv": PYPSA["lines.csv"].replace(",x,", ",r,"),
        },
        {
            "generators.csv": "name,bus,p_nom,marginal_cost,sign\n"
            "cheap,a,2e5,.01,.001\ndear,b,inf,30,1\n"
        },
        {
            "snapshots.csv": "name,weightings\n2020-01-01 00:00,1\n2020-01-01 01:00,1\n",
            "loads-p_set.csv": "name,town\n2020-01-01 00:00,150\n2020-01-01 01:00,60\n",
        },
    ],
    ids=["plain", "line type", "transformer", "DC", "kW", "old snapshots"],
)
def test_the_triangle(tmp_path, change):
    found = imported(tmp_path, PYPSA | change)
    prices, cost = found.run()
    assert prices.to_numpy()[:2] == approx(np.array([PRICES, [10] * 3]))
    assert (cost, found.warned) == (approx(COST + 600), "")
    assert "padded with 22 more" in found.page


@pytest.mark.parametrize("form", ["hdf5", "classic"])
def test_netcdf(tmp_path, form):
    variables = {
        "snapshots": np.arange(2.0),
        "buses_i": np.array([b"a"]),
        "generators_i": np.array([b"g1", b"g2"]),
        "generators_bus": np.array([b"a", b"a"]),
        "generators_p_nom": np.array([100.0, 100]),
        "generators_marginal_cost": np.array([10.0, 30]),
        "loads_i": np.array([b"town"]),
        "loads_bus": np.array([b"a"]),
        "loads_t_p_set_i": np.array([b"town"]),
        "loads_t_p_set": np.array([[150.0], [60]]),
    }
    path = tmp_path / "network.nc"
    if form == "hdf5":
        with pytest.importorskip("h5py").File(path, "w") as file:
            file.update(variables)
    else:
        with netcdf_file(path, "w") as file:
            for size in (1, 2, 4):
                file.createDimension(f"n{size}", size)
            for name, data in variables.items():
                data = data.view("S1").reshape(len(data), -1) if data.dtype.kind == "S" else data
                file.createVariable(name, data.dtype, [f"n{x}" for x in data.shape])[:] = data
    assert imported(tmp_path, path).run()[1] == approx(100 * 10 + 50 * 30 + 60 * 10)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match=r"network\.nc: cannot read"):
        imported(tmp_path, path)


def test_a_weighting_is_a_length_in_hours(tmp_path):
    snapshots = "snapshot,objective,stores\npeak,3,3\nnight,2,2\n"
    assert imported(tmp_path, PYPSA | {"snapshots.csv": snapshots}).run()[1] == approx(
        3 * COST + 1200
    )


@pytest.mark.parametrize(
    "storage",
    [
        {"storage_units.csv": STORE("state_of_charge_initial,efficiency_dispatch", "10,0.8")},
        {
            "buses.csv": PYPSA["buses.csv"] + "tank,1\n",
            "stores.csv": "name,bus,e_nom,e_initial\npond,tank,10,10\n",
            "links.csv": "name,bus0,bus1,p_nom,efficiency\nin,c,tank,50,1\nout,tank,c,50,0.8\n",
        },
    ],
)
def test_a_store_sells_at_the_peak_and_keeps_nothing_for_the_padding(tmp_path, storage):
    assert imported(tmp_path, PYPSA | storage).run()[1] == approx(COST + 600 - 8 * 50)


def test_a_generator_that_buys_does_not_in_the_padded_hours(tmp_path):
    rows = GENERATORS("p_min_pu,p_max_pu", ",", ",") + "mill,a,5,20,-1,0\n"
    assert imported(tmp_path, PYPSA | {"generators.csv": rows}).run()[1] == approx(COST + 700)


def test_commitment_data(tmp_path):
    titles = "committable,p_min_pu,start_up_cost,min_up_time,up_time_before"
    found = imported(
        tmp_path, PYPSA | {"generators.csv": GENERATORS(titles, ",,,,", "True,.1,99,5,0")}
    )
    assert found.run()[1] == approx(COST + 99 + 20 * 30 + 40 * 10)


def test_optimised_capacities_and_varying_costs(tmp_path):
    change = {
        "generators.csv": GENERATORS("p_nom_extendable,p_nom_opt", "True,70", "False,200"),
        "generators-marginal_cost.csv": ",cheap\n0,10\n1,12\n",
    }
    found = imported(tmp_path, PYPSA | change)
    assert found.run()[1] == approx(70 * 10 + 80 * 30 + 60 * 12)
    assert "optimised values" in found.warned


def test_case_names_an_investment_period(tmp_path):
    change = {
        "snapshots.csv": ",period,timestep\n0,2020,x\n1,2030,x\n",
        "generators.csv": GENERATORS("build_year,lifetime", "2000,25", "2000,inf"),
    }
    scenario = load_scenario(imported(tmp_path, PYPSA | change, case="2030").path)
    assert [genco.name for genco in scenario.gencos] == ["dear"]
    with pytest.raises(InputError, match="--case: 2020, 2030"):
        imported(tmp_path, PYPSA | change)


@pytest.mark.parametrize(
    ("file", "text", "word"),
    [
        ("generators.csv", GENERATORS("e_sum_max", 5, "inf"), "e_sum_max"),
        ("generators.csv", GENERATORS("new_limit", 5, 6), "new_limit"),
        ("generators-new_limit.csv", ",cheap\n0,1\n1,2\n", "new_limit"),
        ("generators-p_max_pu.csv", ",chaep\n0,1\n1,0\n", "chaep"),
        ("lines-s_max_pu.csv", ",ac\n0,1\n1,0.5\n", "s_max_pu"),
        ("links.csv", "name,bus0,bus1,p_nom,marginal_cost\nl,a,c,5,1\n", "marginal_cost"),
        ("links.csv", "name,bus0,bus1,p_nom,p_min_pu,efficiency\nl,a,c,5,-1,.9\n", "reverse"),
        ("global_constraints.csv", "name,constant\nco2,5\n", "co2"),
        ("storage_units.csv", STORE("cyclic_state_of_charge", "True"), "Cyclic"),
        ("generators.csv", "name,bus,p_nom\ng,a,\n", "p_nom of generators has no value"),
        ("reactors.csv", "name\nr\n", "reactors.csv"),
    ],
)
def test_what_is_not_carried_is_warned_of(tmp_path, file, text, word):
    found = imported(tmp_path, PYPSA | {file: text})
    assert word in found.warned and word in found.page


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("storage_units.csv", STORE("state_of_charge_set", 5), "line 2: state_of_charge_set"),
        ("links.csv", "name,bus0,bus1,bus2\nl,a,b,c\n", "line 2: this link has a third bus"),
        ("loads.csv", "bus\nc\n", 'no column "name"'),
        ("loads-p_set.csv", ",TOWN\n0,1\n1,1\n", 'write "TOWN" as "town"'),
        ("loads.csv", "name,bus\ntown,d\n", 'line 2: bus names the unknown bus "d"'),
        ("loads-p_set.csv", ",town\n0,150\n", "1 rows, for 2 snapshots"),
        ("loads-p_set.csv", ",town\n1,60\n0,150\n", "not in the order"),
        ("generators.csv", GENERATORS("marginal_cost_quadratic", -1, 0), "generators.csv, line 2"),
    ],
)
def test_refusals(tmp_path, file, text, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, PYPSA | {file: text})


@needs_shared
@pytest.mark.parametrize(
    ("name", "form", "least_cost"),
    [("ac-dc-meshed", "csv", 7846.9841), ("scigrid-de", "network.nc", 6_684_817.32)],
)
def test_pypsas_examples(tmp_path, name, form, least_cost):
    prices, cost = imported(tmp_path, EXAMPLES / name / form).run()
    theirs = pd.read_csv(EXAMPLES / name / "prices.csv", index_col=0)
    assert cost == approx(least_cost, rel=1e-8)
    assert np.abs(prices[theirs.columns].to_numpy()[: len(theirs)] - theirs.to_numpy()).max() < 1e-6
