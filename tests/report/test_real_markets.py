"""Currency, dates, storage and backtests in the figures."""

import pytest
from pytest import approx

import marketsim
from marketsim.core.currency import Currency
from marketsim.report.text import money
from tests.markets import genco, scenario
from tests.report.samples import MARKED_UP, noisy, pocket, trace


def test_a_sum_takes_its_label():
    sums = [money(x, Currency(label)) for label in ("$", "EUR") for x in (-1234, 2.5e6)]
    assert sums == ["-$1,234", "$2.50 million", "-1,234 EUR", "2.50 million EUR"]


@pytest.mark.parametrize("kind", ["run", "sweep", "tournament", "backtest"])
def test_no_dollar_is_left_and_the_label_stays_text(kind, tmp_path):
    label = {"currency": "<b>kr"}
    if kind == "sweep":
        study = {"scenario": noisy() | label, "vary": {"market.price_cap": [100, 200]}}
        source = marketsim.sweep(study, workers=1)
    elif kind == "tournament":
        source = marketsim.tournament(noisy() | label, [MARKED_UP], replications=1, workers=1)
    else:
        source = marketsim.run(pocket(**label))
        source = marketsim.backtest(source, range(48)) if kind == "backtest" else source
    page = marketsim.write_report(source, tmp_path / "page.html").read_text("utf-8")
    shown = page[page.index("<body>") : page.index("</main>")]
    assert "&lt;b&gt;kr" in shown
    assert not any(text in shown for text in ("$", "&#36;", "<b>kr", "u003cb>kr", "u003ekr"))


def test_time_axes_begin_at_the_start():
    figures = marketsim.figures(marketsim.run(pocket(start="2019-12-31")))
    hours = {"prices": 1, "dispatch": 1, "daily_prices": 24, "heat_map": 24, "learning": 24}
    for name, step in hours.items():
        assert figures[name].layout.xaxis.type == "date"
        assert {(x.x0, x.dx) for x in figures[name].data} == {("2019-12-31", step * 3_600_000)}


def with_a_store(owner):
    """A store fills at 10 $/MWh in hours 0 and 1, and empties at 50 in hours 2 and 3."""
    lake = {"name": "lake", "charge_mw": 50, "discharge_mw": 50, "energy_mwh": 100}
    sellers = {"Big": genco("Big", 10_000, 0, MARKED_UP, fuel="gas")}
    sellers.setdefault(owner, {"name": owner})["storage"] = [lake]
    gas = [10, 10, 50, 50, *(30 - hour / 10 for hour in range(20))]
    spec = scenario(*sellers.values(), demand=500, fuels={"gas": gas}, days=1)
    spec["consumers"].append({"name": "border", "demand_mw": -100})
    return spec


def test_a_genco_with_only_storage_charges_below_zero(tmp_path):
    spec = with_a_store("S")
    spec["gencos"][0]["strategy"] = "marginal_cost"
    results = marketsim.run(spec)
    figures = marketsim.figures(results, hour=0)
    drawn = {x.name: list(x.y[:4]) for x in figures["dispatch"].data}
    assert drawn["S: charging"] == approx([-50, -50, 0, 0], abs=0.01)
    assert drawn["S"] == approx([0, 0, 50, 50], abs=0.01)
    assert drawn["Big"] == approx([450, 450, 350, 350], abs=0.01)
    (stored,) = figures["stored_energy"].data
    assert list(stored.y[:4]) == approx([50, 100, 50, 0], abs=0.01)
    supply = figures["supply"]
    assert trace(supply, "Cleared").x == (500 - 100,)
    assert trace(supply, "True cost").x == trace(supply, "All offers").x
    assert "stored_energy" in marketsim.write_report(results, tmp_path / "a.html").read_text(
        "utf-8"
    )


def test_a_markup_leaves_out_the_gencos_stores():
    results = marketsim.run(with_a_store("Big") | {"days": 2})
    assert list(marketsim.figures(results)["learning"].data[0].y) == approx([50, 50])


def test_a_backtests_figures():
    results = marketsim.run(scenario(genco("G", 200, 10), days=2))
    figures = marketsim.figures(marketsim.backtest(results, range(48)))
    assert list(trace(figures["duration"], "Observed").y) == list(range(47, -1, -1))
    assert list(trace(figures["daily_prices"], "Observed").y) == [11.5, 35.5]
    mae, bias = figures["error_by_hour"].data
    assert (mae.y[0], bias.y[0]) == approx(((10 + 14) / 2, (10 - 14) / 2))
