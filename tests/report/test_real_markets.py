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


def test_a_backtests_figures():
    results = marketsim.run(scenario(genco("G", 200, 10), days=2))
    figures = marketsim.figures(marketsim.backtest(results, range(48)))
    assert list(trace(figures["duration"], "Observed").y) == list(range(47, -1, -1))
    assert list(trace(figures["daily_prices"], "Observed").y) == [11.5, 35.5]
    mae, bias = figures["error_by_hour"].data
    assert (mae.y[0], bias.y[0]) == approx(((10 + 14) / 2, (10 - 14) / 2))
