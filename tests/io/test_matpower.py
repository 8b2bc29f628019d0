import json
import re
from math import inf

import pytest
from pytest import approx

from marketsim import clear
from marketsim.core.errors import InputError, InputWarning
from marketsim.core.grid import Line
from marketsim.io import read_network
from tests.io.dispatch import least_cost
from tests.io.samples import CASE, SHARED, needs_shared, put


@pytest.fixture
def read(tmp_path):
    return lambda text: read_network(put(tmp_path, "case.m", text))


def test_a_case_gives_its_grid_generators_and_loads(read):
    network = read(CASE)
    assert (network.loads, network.grid.shunt_mw) == ({"2": 90, "5": -10}, {"2": 2})
    assert network.grid.reference_bus == "1"
    assert network.grid.lines[1] == Line(
        name="1-2#2", from_bus="1", to_bus="2", reactance=0.4, tap=0.95, shift_deg=3, limit_mw=inf
    )
    first, third = network.generators
    assert (first.min_mw, first.max_mw, first.must_run) == (20, 120, True)
    assert (first.cost_quadratic, first.cost_linear, first.cost_fixed) == (0.02, 12, 100)
    assert (third.name, third.cost_points) == ("gen3", ((0, 0), (60, 1800)))


def test_an_isolated_bus_takes_its_lines_and_generators_with_it(read):
    network = read(CASE.replace("5 1 -10", "5 4 -10"))
    assert (network.grid.buses, len(network.grid.lines)) == (("1", "2"), 2)
    assert [unit.name for unit in network.generators] == ["gen1"]


@pytest.mark.parametrize(
    "spelling", ["100 - 10", "100-10", "(100 -10)", "2*45", "-3^2+99", "9d1", "sqrt(8100)", "+90"]
)
def test_arithmetic_in_a_table(read, spelling):
    assert read(CASE.replace("2 1 90", f"2 1 {spelling}")).loads["2"] == 90


@pytest.mark.parametrize(
    ("code", "loads"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1e1;", {"2": 9, "5": -1}),
        ("define_constants; mpc.bus(2:end, [PD, QD]) = [1 2; 3 4];", {"2": 1, "5": 3}),
        (
            "[PQ, PV, REF, NONE, BUS_I, ...\n BUS_TYPE, PD] = idx_bus;\nmpc.bus(3, PD) = 0",
            {"2": 90},
        ),
        ("k = mpc.baseMVA / 50;\nmpc.bus(:, 3) = k * [0 1 2]';\nend", {"2": 2, "5": 4}),
        ("%{\nmpc.bus(:, 3) = 0;\n%}\nmpc.names = {'a]%'; 'O''x'};", {"2": 90, "5": -10}),
    ],
)
def test_statements_are_applied(read, code, loads):
    assert read(CASE + code).loads == loads


def test_rows_can_be_removed_and_added(read):
    code = "mpc.branch(1, :) = [];\nmpc.branch = [mpc.branch; 5 1 0 1 0 0 0 0 0 0 1 0 0];"
    assert [line.name for line in read(CASE + code).grid.lines] == ["1-2", "2-5", "5-1"]


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "if 1, mpc.bus(:, 3) = 0; end",
        "for k = 1:2\nmpc.bus(k, 3) = 0;\nend",
        "mpc.bus(mpc.bus(:, 3) > 0, 3) = 1;",
        "mpc.bus(9, 3) = 1;",
        "mpc.bus(:, 3) = [1 2];",
        "mpc.bus(:, 3) *= 2;",
        "mpc = 2;",
        "adjust_loads",
    ],
)
def test_other_statements_are_refused_with_their_line(read, code):
    with pytest.raises(InputError, match=r"case\.m, line 23: "):
        read(CASE + code)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 90", "2 1 100 -10", "line 5: this row has 14 values"),
        ("2 1 90", "2 1 NaN", "line 5: load_mw (nan)"),
        ("5 1 -10", "2 1 -10", 'line 6: duplicate bus name "2"'),
        ("120 20", "10 20", "line 9: min_mw (20) is above max_mw (10)"),
        ("2 5 0 0.1", "2 6 0 0.1", 'line 16: unknown bus "6"'),
        ("0.02 12", "-0.02 12", "line 19: cost_quadratic (-0.02)"),
        ("3 0.02", "4 0.02", "line 19: the cost is cubic"),
        ("3 0.02", "2 0.02", "line 19: NCOST (2) does not match"),
        ("  2 0 0 2 99 0 0 0;\n", "", "line 19: mpc.gencost has 2 rows for 3 generators"),
        ("];\nmpc.gen =", "mpc.gen =", "line 7: the table from line 3 is cut short"),
        ("mpc.gencost", "mpc.costs", "no mpc.gencost"),
    ],
)
def test_bad_cases_are_refused(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(CASE.replace(old, new))


def test_what_is_left_out_is_one_warning(read):
    # At 5 degrees the first line carries 0.087 / 0.2 x 100 = 44 MW, below its rating of 70.
    text = CASE.replace("70 0 0 0 0 1 -360 360", "70 0 0 0 0 1 -5 5") + "mpc.A = [1 5 1];"
    with pytest.warns(InputWarning, match="user constraints.*angle limits.* 1 of") as caught:
        read(text)
    assert len(caught) == 1


@needs_shared
def test_odd_cases_cost_what_the_clean_one_does():
    refused = {"unknown_bus": "unknown bus", "cut_short": "cut short"}
    paths = sorted((SHARED / "odd-cases").glob("*.m"))
    assert len(paths) > len(refused)
    for path in paths:
        if path.stem in refused:
            with pytest.raises(InputError, match=rf"line \d+: .*{refused[path.stem]}"):
                read_network(path)
        elif path.stem == "zero_reactance":  # two equal paths carry 75 MW each, all at 10
            assert clear(path).cost == approx(150 * 10)
        else:
            cost = 5500 if path.stem == "two_islands" else 2700
            assert least_cost(read_network(path)).cost == approx(cost), path.name


@needs_shared
@pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")
def test_published_grids_have_their_buses_and_cost():
    for name, expected in json.loads((SHARED / "grids" / "expected.json").read_text()).items():
        network = read_network(SHARED / "grids" / f"{name}.m")
        assert set(network.grid.buses) == set(expected["prices"]), name
        if len(network.grid.buses) <= 300:
            assert least_cost(network).cost == approx(expected["cost"], rel=1e-5), name
