import json
import sys

import pandas as pd
import pytest
from pytest import approx

from marketsim import InputError
from tests.importers.samples import COST, NET, PRICES, imported, line, pandapower
from tests.io.samples import SHARED, needs_shared

OTHERS = [line(0, 1, 500), line(0, 2, 80)]
# A line is 10 ohms at 100 kV: 0.1 per unit. So is 8% on 100 MVA, at a tap of 1.25.
TRAFO = {"hv_bus": 1, "lv_bus": 2, "sn_mva": 100, "vn_hv_kv": 100, "vn_lv_kv": 100, "vk_percent": 8}
TAP = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 10, "tap_step_percent": 2.5}
STAR = {f"{x}_bus": bus for x, bus in (("hv", 1), ("mv", 2), ("lv", 3))} | {
    key: value
    for x in ("hv", "mv", "lv")
    for key, value in ((f"sn_{x}_mva", 100), (f"vn_{x}_kv", 100), (f"vk_{x}_percent", 10))
}
STEPS = {"element": 0, "et": "gen", "power_type": "p", "points": [[0, 30, 20], [30, 200, 30]]}


@pytest.mark.parametrize(
    ("change", "saving"),
    [
        ({}, 0),
        ({"line": OTHERS, "trafo": [TRAFO | TAP | {"tap_changer_type": "Ratio"}]}, 0),
        ({"line": OTHERS, "trafo": [TRAFO | TAP | {"tap_phase_shifter": False}]}, 0),
        ({"bus": [{"vn_kv": 100}] * 4, "line": OTHERS, "trafo3w": [STAR]}, 0),
        (
            {
                "bus": [{"vn_kv": 100}] * 4,
                "line": [*OTHERS, line(1, 3, 500), line(0, 2, 500)],
                "switch": [
                    {"bus": 2, "element": 3, "et": "b", "closed": True},
                    {"bus": 2, "element": 3, "et": "l", "closed": False},
                ],
            },
            0,
        ),
        ({"poly_cost": NET["poly_cost"][:1], "pwl_cost": [STEPS]}, 30 * 10),
        ({"sgen": [{"bus": 2, "p_mw": 8, "scaling": 0.5}]}, 4 * 50),
        ({"ext_grid": [{"bus": 0}], "shunt": [{"bus": 0, "p_mw": 2, "step": 3}]}, -6 * 10),
        ({"dcline": [{"from_bus": 0, "to_bus": 2, "p_mw": 1, "max_p_mw": 5}]}, 5 * (50 - 10)),
    ],
    ids=["plain", "tap", "old tap", "star", "switches", "steps", "sgen", "shunt", "dcline"],
)
def test_the_triangle(tmp_path, change, saving):
    found = imported(tmp_path, pandapower(**change))
    prices, cost = found.run()
    assert prices[["0", "1", "2"]].iloc[0].tolist() == approx(PRICES)
    assert (cost / 24, found.warned) == (approx(COST - saving), "")


def test_a_live_network(tmp_path):
    network = {table: pd.DataFrame(rows) for table, rows in NET.items()}
    assert imported(tmp_path, network).run()[1] == approx(24 * COST)


def test_no_module_that_the_file_names_is_imported(tmp_path):
    text = pandapower()["net.json"].replace("pandas.core.frame", "tabnanny")
    assert imported(tmp_path, {"net.json": text}).warned == ""
    assert "tabnanny" not in sys.modules


def test_what_is_not_carried_is_warned_of_or_refused(tmp_path):
    extra = {
        "controller": [{"order": 0}],
        "reactor": [{"bus": 0}],
        "bus": [{"vn_kv": 100, "fee": 1}] * 4,
    }
    warned = imported(tmp_path, pandapower(**extra)).warned
    assert all(word in warned for word in ("controller", "reactor", "fee", "reach no slack"))
    with pytest.raises(InputError, match='tcsc, row "0": DC grids and series'):
        imported(tmp_path, pandapower(tcsc=[{"from_bus": 0}]))
    with pytest.raises(InputError, match="in kW"):
        imported(tmp_path, pandapower(load=[{"bus": 2, "p_kw": 5}]))


@needs_shared
@pytest.mark.parametrize("name", ["case5", "case118", "cigre_hv"])
def test_pandapowers_examples(tmp_path, name):
    folder = SHARED / "other-tools" / "pandapower"
    theirs = json.loads((folder / "expected.json").read_text())[name]
    prices, cost = imported(tmp_path, folder / f"{name}.json").run()
    assert cost / 24 == approx(theirs["cost"], rel=1e-8)
    assert prices.iloc[0].to_dict() == approx(theirs["prices_by_bus_index"], abs=1e-4)
