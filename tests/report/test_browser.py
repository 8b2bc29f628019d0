"""The pages, in headless Chromium."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import marketsim
from marketsim.report.packing import pack_frames
from marketsim.report.replication import save_replication
from marketsim.report.run import hour_frames
from marketsim.study.replication import Chart, Comparison, Replication
from tests.markets import genco, scenario
from tests.report.samples import MARKED_UP, noisy, pocket, sweep, two_zones

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

SLOW_MS = 30_000
WITH_LEGENDS = ("supply", "dispatch", "profit", "learning")
ODD_GENCOS = ["</script><!--<img src=x>", "<b>B</b> &amp; %{y} $x$", '<a href="#z">C</a>']
ODD_BUSES, ODD_LINE = ["<i>A</i>%{x}", "B<br>&lt;"], "<sup>L</sup>%{y}"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        paths = [*map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))]
        found = [x for x in (*paths, driver.chromium.executable_path) if x and Path(x).is_file()]
        if not found:
            pytest.skip("no browser: install Chromium, or run `playwright install chromium`")
        yield driver.chromium.launch(executable_path=found[0])


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report. By the test's end it must have logged nothing and fetched nothing."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(SLOW_MS)
    page.on("console", lambda x: x.type in ("error", "warning") and faults.append(x.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda x: x.is_navigation_request() or faults.append(x.url))

    def open_page(source):
        path = source if isinstance(source, Path) else tmp_path / "page.html"
        if path is not source:
            marketsim.write_report(source, path)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        assert page.locator(".figure:visible:not(:has(svg))").count() == 0
        return page

    yield open_page
    page.close()
    assert faults == []


def drawn(page, figure, name, key):
    return page.evaluate(f"{figure}.data.find(trace => trace.name == {name!r}).{key}")


def shows(page, text):
    expect(page.locator("#when")).to_have_text(text, timeout=SLOW_MS)


def hover(page, figure, name, point=0):
    """The text of the box that pointing at a trace brings up."""
    page.evaluate(
        """([id, name, pointNumber]) => {
            const figure = document.getElementById(id);
            const curveNumber = figure.data.findIndex(x => name == null || x.name == name);
            const unified = figure.layout.hovermode == "x unified";
            Plotly.Fx.hover(figure, unified ? {xval: pointNumber} : [{curveNumber, pointNumber}]);
        }""",
        [figure, name, point],
    )
    box = page.locator(f"#{figure} .hoverlayer")
    box.locator("text").first.wait_for(state="attached")
    assert box.locator("a").count() == 0
    text = box.text_content()
    page.evaluate("id => Plotly.Fx.unhover(id)", figure)
    return text


def test_the_selectors_change_the_figures(visit):
    spec = pocket(days=7)
    spec["consumers"][0]["demand_mw"] = [30, *(60 + hour / 10 for hour in range(1, 7 * 24))]
    results = marketsim.run(spec)
    page = visit(results)
    shows(page, "Day 0, 01:00 (hour 1)")
    assert drawn(page, "grid", "Bus", "marker.color") == [10, 30]

    page.locator("#hour").fill("0")
    shows(page, "Day 0, 00:00 (hour 0)")
    assert drawn(page, "grid", "Bus", "marker.color") == [10, 10]
    assert drawn(page, "grid", "Full line", "x") == []
    assert "10.00 $/MWh" in page.locator("#grid .textpoint").last.text_content()

    page.locator("#day").fill("5")
    shows(page, "Day 5, 00:00 (hour 120)")
    assert drawn(page, "supply", "Cleared", "x") == [60 + 120 / 10]
    for line in marketsim.figures(results, hour=120)["supply"].data:
        assert drawn(page, "supply", line.name, "x") == list(line.x)

    cells = page.locator("#heat_map .nsewdrag")
    box = cells.bounding_box()
    middle = {"x": box["width"] * 2.5 / 7, "y": box["height"] * (1 - 9.5 / 24)}
    cells.hover(position=middle, force=True)
    expect(page.locator("#heat_map .hoverlayer")).to_contain_text("Day 2, 09:00", timeout=SLOW_MS)
    cells.click(position=middle, force=True)
    shows(page, "Day 2, 09:00 (hour 57)")

    page.get_by_role("button", name="By day").first.click()
    page.wait_for_selector("#daily_prices .scatterlayer .trace", state="attached")
    assert page.locator("#prices").is_hidden()


def test_names_stay_text(visit):
    (one, other), line = ODD_BUSES, {"name": ODD_LINE, "reactance": 0.1, "limit_mw": 50}
    sellers = zip(ODD_GENCOS, (10, 20, 30), (one, other, other), strict=True)
    spec = scenario(
        *(genco(name, 100, cost, MARKED_UP, bus=bus) for name, cost, bus in sellers),
        demand=200,
        bus=other,
        name="</title><h2>Run</h2>",
        days=2,
        market={"pricing": "lmp"},
        network={"buses": ODD_BUSES, "lines": [line | {"from_bus": one, "to_bus": other}]},
    )
    results = marketsim.run(spec)
    page = visit(results)
    assert page.title() == page.locator("h1").text_content() == spec["name"]
    assert page.locator("main img, main a:not(.modebar-btn), main b, main sup").count() == 0
    assert ODD_LINE in page.locator(".findings").text_content()
    for where in ("td", "#market_power .ytick", *(f"#{x} .legendtext" for x in WITH_LEGENDS)):
        assert set(ODD_GENCOS) <= set(page.locator(where).all_text_contents()), where

    bands = marketsim.figures(results)["dispatch"].data
    for name, band in zip(sorted(ODD_GENCOS), bands, strict=True):
        for figure in WITH_LEGENDS:
            assert name in hover(page, figure, band.name, 1), figure
    assert any(name in hover(page, "market_power", None) for name in ODD_GENCOS)
    assert f"Bus {one}: 15.00 $/MWhUnits of {ODD_GENCOS[0]}" in hover(page, "grid", "Bus")
    for name, point in (("Flows", 0), ("Full line", 1)):
        assert f"Line {ODD_LINE}, from {one} to {other}" in hover(page, "grid", name, point)
    labels = page.locator("#grid .textpoint").all_text_contents()
    assert labels == [f"{one}15.00 $/MWh", f"{other}45.00 $/MWh"]


def test_a_sweeps_buttons_choose_the_outcome(visit):
    name, value = "<b>G</b> $x$", "<i>$one$</i>%{y}"
    vary = {"name": [value, "two"], f"gencos.{name}.strategy.markup": [0, 0.5]}
    study = sweep(vary, replications=2, name=name)
    page = visit(study)
    assert value in page.locator("#key-0-outcome-0 .xtick").all_text_contents()
    assert f"name = {value}" in page.locator("#key-1-outcome-0 .legendtext").all_text_contents()
    assert name in page.locator("#key-1-outcome-0 .xtitle").text_content()
    assert f"{value}: 20.00" in hover(page, "key-0-outcome-0", None)
    page.get_by_role("button", name="Spot price").first.click()
    title = page.locator("#key-0-outcome-1 .ytitle")
    expect(title).to_have_text("Spot price, $/MWh", timeout=SLOW_MS)
    assert page.locator("#key-0-outcome-0").is_hidden()


def test_a_tournament_and_a_replication_open(visit, tmp_path):
    spec = noisy(name=ODD_GENCOS[1])
    spec["gencos"].append(genco("Other", 200, 50))
    study = marketsim.tournament(spec, ["markup", MARKED_UP], replications=2, workers=1)
    page = visit(study)
    assert page.locator("#ranking .ytick").all_text_contents() == list(study.ranking().strategy)
    assert ODD_GENCOS[1] in page.locator("#gains .legendtext").all_text_contents()

    table = study.runs[["seed", "mean_price"]]
    rebuilt = Replication(
        "<b>Paper</b>",
        [Comparison("Table 1", "price", None, 30.0, "A reason.")],
        {"prices": table},
        [Chart("prices", "Prices", "$/MWh")],
    )
    page = visit(save_replication(rebuilt, tmp_path / "rebuilt"))
    assert page.locator("td").all_text_contents() == ["price [1]", "-", "30"]
    assert page.locator("#chart-0 .ytitle").text_content() == "$/MWh"


def test_a_run_with_a_start_is_browsed_by_date(visit):
    page = visit(marketsim.run(pocket(start="2019-12-31", currency="<i>kr")))
    shows(page, "2019-12-31, 01:00 (hour 1)")
    cells = page.locator("#heat_map .nsewdrag")
    box = cells.bounding_box()
    middle = {"x": box["width"] * 1.5 / 2, "y": box["height"] * (1 - 9.5 / 24)}
    cells.hover(position=middle, force=True)
    told = page.locator("#heat_map .hoverlayer")
    expect(told).to_contain_text("2020-01-01, 09:0030.00 <i>kr/MWh", timeout=SLOW_MS)
    cells.click(position=middle, force=True)
    shows(page, "2020-01-01, 09:00 (hour 33)")


def test_zones_links_and_fuels_stay_text(visit):
    (north, south), fuel = ODD_BUSES, ODD_GENCOS[1]
    spec = two_zones(north, south, ODD_LINE, fuels={fuel: 0})
    spec["gencos"][0]["units"][0]["fuel"] = fuel
    page = visit(marketsim.run(spec))
    assert page.locator("main img, main a:not(.modebar-btn), main i:has-text('A')").count() == 0
    legends = {
        "zone_prices": {north, south},
        "transfers": {f"{north} → {south}", f"{ODD_LINE}: A → B"},
        "fuel_output": {fuel, "near (no fuel)"},
    }
    for figure, names in legends.items():
        assert set(page.locator(f"#{figure} .legendtext").all_text_contents()) == names
        assert names <= set(page.locator("td").all_text_contents())
    assert f"Link {ODD_LINE}, from A to B" in hover(page, "grid", "Full line", 1)


def test_the_page_unpacks_just_what_was_packed(visit):
    page, rng = visit(marketsim.run("duopoly")), np.random.default_rng(0)
    for count in (1, 3, 24):
        level = rng.normal(0, 1000, 9)
        frames = [
            {
                "ragged": rng.normal(0, 50, rng.integers(4)).round(2).tolist(),
                "steady": (level + rng.normal(0, 1, 9)).round(1).tolist(),
                "rising": (500 * rng.integers(9, size=20).cumsum()).tolist(),
                "large": [float(rng.integers(-(2**43), 2**43)), 1e300 * (count == 3)],
                "traces": [{}, {"x": [rng.random(), None], "y": [rng.random()], "name": "é\n"}],
            }
            for _ in range(count)
        ]
        assert page.evaluate("text => unpack(text)", pack_frames(frames)) == frames


def test_a_page_with_less_detail_goes_to_the_nearest_hour_and_stays_near(visit, monkeypatch):
    monkeypatch.setattr(hour_frames, "DETAILS", (hour_frames.Detail(100, 6),))
    spec = pocket()
    spec["gencos"][0]["units"][0] |= {"max_mw": 201.3, "cost_linear": 10.1}
    page = visit(marketsim.run(spec))
    assert "curves to 2 MW and 0.5 $/MWh" in page.locator("main").text_content()
    assert drawn(page, "supply", "All offers", "x")[2] == 201.3  # the day that it opens on
    page.locator("#day").fill("1")
    page.locator("#hour").fill("6")
    shows(page, "Day 1, 05:00 (hour 29)")  # every fourth, from the dearest at 01:00
    assert [drawn(page, "supply", "All offers", x)[2] for x in "xy"] == [202, 10]
    assert drawn(page, "supply", "Cleared", "x") == [65]
