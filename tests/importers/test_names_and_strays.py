"""Names that the scenario needs for itself, and tables that lie unread beside a source's."""

import gzip
import json

import pytest

import marketsim
from marketsim import InputError, InputWarning, import_market


def pandapower_file(path):
    """Load 0 draws 30 MW at bus 1, and load 1 would pay 45 for up to 10 MW more."""
    tables = {
        "bus": (["vn_kv"], [[110], [110]]),
        "line": (["from_bus", "to_bus", "length_km", "x_ohm_per_km"], [[0, 1, 10, 0.4]]),
        "ext_grid": (["bus", "min_p_mw", "max_p_mw"], [[0, 0, 100]]),
        "load": (
            ["bus", "p_mw", "controllable", "min_p_mw", "max_p_mw"],
            [[1, 30, False, None, None], [0, 5, True, 0, 10]],
        ),
        "poly_cost": (["element", "et", "cp1_eur_per_mw"], [[0, "ext_grid", 20], [1, "load", -45]]),
    }
    frames = {
        name: {
            "_class": "DataFrame",
            "_object": {"columns": columns, "index": list(range(len(rows))), "data": rows},
        }
        for name, (columns, rows) in tables.items()
    }
    path.write_text(json.dumps(frames))
    return path


def test_a_controllable_load_may_have_the_number_of_a_bus_with_a_load(tmp_path):
    scenario = import_market(pandapower_file(tmp_path / "net.json"), tmp_path / "out")
    output = marketsim.run(scenario).output.groupby("unit").mw.mean()
    assert output.to_dict() == pytest.approx({"ext_grid_0": 30 + 10, "load_1": -10})


def test_an_owner_with_the_name_of_a_load_is_refused_at_its_line(tmp_path):
    (owners := tmp_path / "owners.csv").write_text("unit,owner\next_grid_0,load_1\n")
    with pytest.raises(InputError, match=r"owners\.csv, line 2: the name \"load_1\" belongs"):
        import_market(pandapower_file(tmp_path / "net.json"), tmp_path / "out", owners=owners)


PYPSA = {"buses.csv": "name\na\n", "generators.csv": "name,bus,p_nom\ncoal,a,10\n"}
ASSUME = {
    "config.yaml": "base: {start_date: 2019-01-01, end_date: 2019-01-02, time_step: 1h,\n"
    "  markets_config: {EOM: {market_mechanism: pay_as_clear, products: [{duration: 1h}]}}}\n",
    "powerplant_units.csv": "name,bidding_EOM,max_power,unit_operator\ncoal,naive_eom,10,Big\n",
    "demand_units.csv": "name,bidding_EOM\ntown,naive_eom\n",
    "demand_df.csv": "datetime,town\n2019-01-01 00:00,5\n",
}


@pytest.mark.parametrize(
    ("files", "stray"), [(PYPSA, "loads.csv.gz"), (ASSUME, "availability_df.csv.gz")]
)
def test_a_packed_table_that_is_not_read_is_warned_of(tmp_path, files, stray):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / stray).write_bytes(gzip.compress(b"name\n"))
    with pytest.warns(InputWarning, match=stray):
        import_market(tmp_path, tmp_path / "out")
    assert stray in (tmp_path / "out" / "assumptions.md").read_text()
