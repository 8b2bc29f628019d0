"""One visit in headless Chromium, through every tab."""

from threading import Thread
from zipfile import ZipFile

import pytest

from tests.lab import labs  # noqa: F401  # isort: skip
from marketsim.lab.experiment import Experiment
from marketsim.lab.server import serving
from tests.markets import genco, scenario, two_buses
from tests.report.test_browser import SLOW_MS, browser, expect  # noqa: F401

ODD = "<b>A</b> *x* %{y} $x$ <img src=x>"


@pytest.fixture
def page(browser):  # noqa: F811
    """A line brings 50 MW at 10, and the odd one sells the other 30 at 20 plus its markup."""
    market = scenario(
        genco(ODD, 100, 20, "bid_factor", bus="B"),
        genco("Far", 200, 10, bus="A"),
        genco("Peaker", 100, 60, bus="B"),
        demand=80,
        bus="B",
        name=ODD,
        network=two_buses(50),
        market={"pricing": "lmp"},
    )
    with serving(Experiment(market), 0) as server:
        Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        address, page, faults = f"http://127.0.0.1:{server.port}/", browser.new_page(), []
        page.set_default_timeout(SLOW_MS)
        page.on("console", lambda x: x.type == "error" and faults.append(x.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda x: x.url.startswith(address) or faults.append(x.url))
        page.goto(address)
        yield page
        page.close()
        server.shutdown()
    assert faults == []


def test_a_visit(page):
    def says(selector, text):
        expect(page.locator(selector)).to_contain_text(text, timeout=SLOW_MS)

    def enter(label, text):
        page.get_by_label(label).fill(text)
        page.get_by_label(label).press("Enter")

    says("h1", ODD)
    says("#findings", "averaged 20.00 $/MWh")
    page.get_by_text("Market design").click()
    enter("Price cap", "lots")
    says("#topic-design .field:has-text('Price cap') .message", "Write a number")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_label("Price cap")).to_have_value("3000", timeout=SLOW_MS)
    page.locator("#topic-gencos .field:has-text('Strategy') .dash-dropdown").click()
    # A list that reaches the status bar must lie over it.
    page.locator("#status").evaluate("bar => { bar.style.top = 0 }")
    page.get_by_role("option", name="markup", exact=True).click()
    page.locator("#status").evaluate("bar => { bar.style.top = '' }")
    page.get_by_label("Markup", exact=True).fill("0.5")
    page.keyboard.press("Enter")
    says("#findings", "rose from 20.00 to 30.00 $/MWh")
    says("#power .findings", ODD)

    page.get_by_text("Hour by hour").click()
    says("#when", "Day 0, 00:00 30.00 $/MWh (baseline 20.00)")
    says("#hour-grid", "30.00 $/MWh")
    says("#hour-profit", "<b>A</b> *x* %{y}")
    page.get_by_role("button", name="Next").click()
    says("#hour-profit", f"${2 * 10 * 30}")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#when")).not_to_contain_text("01:00", timeout=SLOW_MS)
    page.get_by_role("button", name="Pause").click()

    page.get_by_text("Take a seat").click()
    page.get_by_label("Capacity offered").fill("101")
    page.get_by_role("button", name="Clear the day").click()
    says(".offers", "at most 100")
    page.get_by_label("Capacity offered").fill("")
    page.get_by_label("Markup over cost").fill("100")
    page.get_by_role("button", name="Clear the day").click()
    says("#seat-result", f"You earned ${20 * 30 * 24:,}, and the best response")
    says("#seat-result", "You got 50.0% of its profit")

    page.set_viewport_size({"width": 390, "height": 800})
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_text("Download the scenario").click()
    assert b"markup: 0.5" in ZipFile(download.value.path()).read("scenario.yaml")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("img").count() == 0
