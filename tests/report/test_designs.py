"""Fuels, zones, links, reserve and side payments in a run's report."""

import pytest
from pytest import approx

import marketsim
from marketsim.cli import main
from marketsim.report.api import report
from tests.markets import genco, scenario, two_buses, unit
from tests.report.samples import pocket, trace, two_zones


@pytest.fixture
def told(tmp_path):
    def words(results):
        path, findings, caveats = report(results, tmp_path / "page.html", None, 1)
        return " ".join(findings + caveats), path.read_text("utf-8")

    return words


def test_output_is_added_up_by_fuel_across_gencos():
    burns = {"fuel": "gas", "efficiency": 0.5}
    spec = scenario(
        genco("A", 30, 0, **burns), genco("B", 100, 1, **burns), genco("Wind", 25, 0), days=2
    )
    figures = marketsim.figures(marketsim.run(spec | {"fuels": {"gas": 10}}))
    for name, count in (("fuel_output", 48), ("daily_fuel_output", 2)):
        drawn = {x.name: list(x.y) for x in figures[name].data}
        assert drawn == {"gas": [100 - 25] * count, "wind (no fuel)": [25] * count}


def test_many_fuels_and_many_units_with_none_share_bands():
    units = [unit(f"u{n}", 10 + n, 0, fuel=f"f{n}") for n in range(12)]
    units += [unit(f"farm{n}", 10, 0) for n in range(5)]
    spec = scenario({"name": "G", "units": units}, demand=999)
    results = marketsim.run(spec | {"fuels": {f"f{n}": 1 for n in range(12)}})
    drawn = {x.name: x.y[0] for x in marketsim.figures(results)["fuel_output"].data}
    expected = {f"f{n}": 10 + n for n in range(3, 12)} | {"No fuel": 50, "3 more": 10 + 11 + 12}
    assert drawn == expected


def test_zones_have_their_prices_and_transfers(told):
    results = marketsim.run(two_zones(days=2))
    figures = marketsim.figures(results, hour=12)
    assert list(trace(figures["zone_prices"], "North").y) == [10] * 48
    assert list(trace(figures["zone_prices"], "South").y) == ([10] * 12 + [30] * 12) * 2
    mean = (40 * 10 + 100 * 30) / 140
    assert trace(figures["daily_zone_prices"], "South").y == approx([mean] * 2)
    sent = {x.name: (x.y[0], x.y[12]) for x in figures["transfers"].data}
    assert sent == {"North → South": (40, 50), "cable: A → B": (0, 20)}
    assert "Link cable" in trace(figures["grid"], "Full line").hovertext[0]
    words, page = told(results)
    assert f"24 of 48 hours, and averaged from 10.00 $/MWh in North to {mean:.2f} in South" in words
    assert f"<td>10</td><td>20</td><td>0</td><td>24</td><td>{0.9 * 30 - 10:.2f}</td>" in page


def test_zones_are_shown_under_nodal_prices_but_not_at_one_price():
    for pricing in ("lmp", "uniform"):
        spec = pocket() | {"market": {"pricing": pricing}}
        spec["network"]["buses"] = [{"name": x, "zone": x.lower()} for x in "AB"]
        figures = marketsim.figures(marketsim.run(spec))
        assert ("zone_prices" in figures, "transfers" in figures) == (pricing == "lmp", False)


def test_reserve_is_drawn_against_the_need_and_consumers_fund_it(told):
    market = {"reserve_mw": [20] * 23 + [70], "reserve_shortage_price": 200}
    results = marketsim.run(scenario(genco("G", 150, 10, reserve_cost=2), market=market))
    held, needed, price = (list(x.y[-2:]) for x in marketsim.figures(results)["reserves"].data)
    assert (held, needed, price) == ([20, 150 - 100], [20, 70], [2, 200])
    words, paid = told(results)[0], 23 * 20 * 2 + 50 * 200
    assert "It fell short in 1 hour, by up to 20.0 MW." in words
    assert f"paid ${paid:,} for reserve, which is {paid / 2400:.2f} $/MWh of their load" in words


def test_consumers_fund_redispatch(told):
    sellers = genco("Far", 200, 10, bus="A"), genco("Near", 100, 30, bus="B")
    spec = scenario(*sellers, bus="B", network=two_buses(60), market={"congestion": "redispatch"})
    words, _ = told(marketsim.run(spec))
    assert f"paid ${40 * (30 - 10) * 24:,} for redispatch, which is 8.00 $/MWh" in words


def test_a_bound_that_says_nothing_is_not_printed(told, tmp_path, capsys):
    results = marketsim.run("make_whole", tmp_path / "run", overrides={"days": 1})
    bound = marketsim.power(results).gencos.regret_bound["Local"]
    assert bound > 3000 * 100 * 24  # more than all its MW at the cap
    words, page = told(results)
    with pytest.raises(SystemExit):
        main(["power", str(results.folder)])
    for text in (page, " ".join(capsys.readouterr().out.split())):
        assert "No useful upper bound is known on the regret of" in text
        assert "not known" in text and f"{bound:,.0f}" not in text
    assert "for make-whole payments" in words
