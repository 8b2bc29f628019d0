import networkx as nx
import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import Grid, Line
from marketsim.report.figures.grid_layout import bus_positions, line_ends
from marketsim.report.figures.style import GREY
from marketsim.report.figures.supply import curve
from tests.markets import genco, scenario
from tests.report.samples import MARKED_UP, pocket, trace


@pytest.fixture(scope="module")
def figures():
    return marketsim.figures(marketsim.run(pocket()))


def points(line):
    return list(zip(line.x, line.y, strict=True))


def test_figures_that_do_not_apply_are_left_out(figures):
    simple = marketsim.figures(marketsim.run("duopoly"))
    assert list(simple) == ["prices", "market_power", "supply", "dispatch", "profit"]
    assert set(figures) - set(simple) == {
        *("grid", "heat_map", "learning", "daily_prices", "daily_dispatch")
    }
    with pytest.raises(KeyError, match='Did you mean "prices"'):
        simple["price"]


def test_every_axis_has_a_title_and_every_genco_one_colour(figures):
    for name, figure in figures.items():
        if name not in ("grid", "market_power"):
            assert all(axis.title.text or axis.matches for axis in figure.select_yaxes()), name
            assert any(axis.title.text for axis in figure.select_xaxes()), name
    colours = {trace(figures[x], "Near").line.color for x in ("supply", "dispatch", "learning")}
    colours.add(trace(figures["profit"], "Near").marker.color)
    bars = figures["market_power"].data[0]
    colours.add(bars.marker.color[bars.hovertext.index("Near")])
    assert len(colours) == 1


def test_prices_stand_beside_the_benchmark(figures):
    day = np.array([10] + [1.5 * 20] * 23)
    assert trace(figures["prices"], "This run").y == approx(np.tile(day, 2))
    assert trace(figures["prices"], "Everyone at cost").y == approx(([10] + [20] * 23) * 2)
    assert trace(figures["prices"], "Cheapest bus").y == approx(10)
    assert figures["heat_map"].data[0].z == approx(np.column_stack([day, day]))
    load = np.array([30, *range(61, 84)])
    assert trace(figures["daily_prices"], "This run").y == approx(day @ load / load.sum())


def test_spot_gets_its_own_panel_when_it_differs():
    spec = scenario(genco("G", 300, 10, cost_quadratic=0.1))
    spec["consumers"][0]["forecast_error"] = 0.1
    results = marketsim.run(spec)
    lines = [x for x in marketsim.figures(results)["prices"].data if x.name == "This run"]
    for line, market in zip(lines, ("day_ahead", "spot"), strict=True):
        assert line.y == approx(results.prices.price[results.prices.market == market].to_numpy())


def test_dispatch_profit_and_markups(figures):
    near = np.array([0, *range(11, 34)])
    assert trace(figures["dispatch"], "Near").y == approx(np.tile(near, 2))
    assert trace(figures["daily_dispatch"], "Near").y == approx(near.mean())
    bars, mwh = trace(figures["profit"], "Near"), 2 * near.sum()
    assert bars.x == ("Day-ahead", "Fuel", "<b>Profit</b>")
    assert bars.y == approx((30 * mwh, -20 * mwh, 10 * mwh))
    markup, profit = (x.y for x in figures["learning"].data if x.name == "Near")
    assert markup == approx(50)
    assert profit == approx(10 * near.sum())


def test_supply_shows_the_dearest_hour_with_offers_against_costs(figures):
    supply = figures["supply"]
    assert points(trace(supply, "Near: offers")) == [(0, -500), (0, 30), (100, 30), (100, 3000)]
    assert points(trace(supply, "Near: cost")) == [(0, -500), (0, 20), (100, 20), (100, 3000)]
    assert points(trace(supply, "All offers"))[1:-1] == [(0, 10), (200, 10), (200, 30), (300, 30)]
    assert points(trace(supply, "Demand")) == [(61, 3000), (61, -500)]
    assert points(trace(supply, "Cleared")) == [(61, 30)]


def test_slopes_and_blocks_add_up_exactly():
    segments = np.array([[100, 10, 30], [40, 20, 20], [60, 20, 50], [0, 5, 5]], float).T
    mw, price = curve(segments, 7, 0, 99)
    assert price.tolist() == [0, 10, 20, 20, 30, 50, 99]
    assert mw - 7 == approx([0, 0, 50, 50 + 40, 100 + 40 + 20, 200, 200])


def test_the_curves_cross_where_the_market_cleared_with_contracts_outages_and_carbon():
    units = {"cost_quadratic": 0.05, "co2_t_per_mwh": 0.5}
    spec = scenario(
        genco("A", 400, 10, MARKED_UP, min_mw=20, must_run=True, **units),
        genco("B", 200, 15, outage_rate=0.95, repair_h=200, **units),
        days=4,
        market={"carbon_price": 10},
        contracts=[{"name": "mill", "seller": "A", "price": 30, "max_mw": 50}],
    )
    spec["consumers"][0] |= {"demand_mw": 200, "elasticity": -0.5, "reference_price": 40}
    results, sizes = marketsim.run(spec), set()
    for hour in (0, 24, 48, 72, 95):
        supply = marketsim.figures(results, hour=hour)["supply"]
        [(mw, price)] = points(trace(supply, "Cleared"))
        offers, demand = trace(supply, "All offers"), trace(supply, "Demand")
        assert np.interp(price, offers.y, offers.x) == approx(mw, abs=0.3)
        assert np.interp(price, demand.y[::-1], demand.x[::-1]) == approx(mw, abs=0.3)
        assert points(trace(supply, "B: offers")) == points(trace(supply, "B: cost"))
        sizes.add(trace(supply, "B: cost").x[-1])
    assert sizes == {0, 200}
    daily = trace(marketsim.figures(results)["learning"], "A").y
    assert daily[2] == approx(100 * marketsim.power(results, days=[2]).gencos.markup["A"])


def test_the_grid_marks_a_line_only_while_it_is_full():
    results = marketsim.run(pocket())
    slack, full = (marketsim.figures(results, hour=hour)["grid"] for hour in (24, 25))
    assert trace(slack, "Bus").marker.color == (10, 10)
    assert not trace(slack, "Full line").x
    assert trace(full, "Bus").marker.color == (10, 30)
    marked, buses = trace(full, "Full line"), trace(full, "Bus")
    assert (marked.x[0], marked.x[2]) == tuple(buses.x)  # from A to B
    assert "Flow 50 MW<br>Shadow price 20.00" in marked.hovertext[1]


def test_parallel_lines_part_and_islands_do_not_overlap():
    ends = [("A", "B"), ("B", "A"), ("C", "D")]
    lines = [{"from_bus": one, "to_bus": other, "reactance": 0.1} for one, other in ends]
    network = {"buses": list("ABCDE"), "lines": lines}
    results = marketsim.run(scenario(genco("G", bus="A"), demand=50, bus="B", network=network))
    grid = marketsim.figures(results)["grid"]
    assert len(set(points(trace(grid, "Flows")))) == 3
    assert len(set(points(trace(grid, "Bus")))) == 5
    assert trace(grid, "Bus").marker.cmax < 11  # though the empty islands are priced at the cap


def test_a_rare_spike_is_told_and_does_not_flatten_the_rest():
    spec = scenario(genco("G", 100, 20), demand=[50] * 47 + [150], days=2)
    figures = marketsim.figures(marketsim.run(spec))
    assert figures["prices"].layout.yaxis.range[1] < 50
    assert figures["heat_map"].data[0].zmax < 50
    for name in ("prices", "heat_map"):
        assert "from 20 to 3,000 $/MWh" in figures[name].layout.annotations[0].text


def test_a_large_grid_is_laid_out_repeatably_with_neighbours_close():
    mesh = nx.grid_2d_graph(40, 40)
    lines = [
        Line(name=f"{x}{y}", from_bus=str(x), to_bus=str(y), reactance=0.1) for x, y in mesh.edges
    ]
    grid = Grid(tuple(map(str, mesh)), tuple(lines))
    place = bus_positions(grid)
    assert np.array_equal(place, bus_positions(Grid(grid.buses[::-1], grid.lines[::-1])))
    one, other = place[line_ends(grid).T]
    assert np.hypot(*(one - other).T).max() < 3
    assert np.ptp(place, axis=0).min() > 35


def test_beyond_eight_gencos_the_strategic_and_the_largest_keep_a_colour():
    gencos = [genco(f"G{n}", 10 * n, n) for n in range(1, 13)]
    gencos[0]["strategy"] = MARKED_UP
    dispatch = marketsim.figures(marketsim.run(scenario(*gencos, demand=500)))["dispatch"]
    names = [line.name for line in dispatch.data]
    assert names == ["G1", "G7", "G8", "G9", "G10", "G11", "G12", "5 others"]
    assert len({line.line.color for line in dispatch.data}) == 8
    assert dispatch.data[-1].line.color == GREY
    assert dispatch.data[-1].y == approx(20 + 30 + 40 + 50 + 60)
