import json
import re
import shutil

import pytest

import marketsim
from marketsim.cli import main
from marketsim.report.api import report
from marketsim.report.run import page as run_page
from tests.markets import genco, scenario
from tests.report.samples import pocket

PLUG_IN = """
from pathlib import Path
from marketsim import Strategy

Path("imported").touch()

class Double(Strategy):
    def bid(self, view):
        return view.cost_offers.scale_prices(2)
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["report", *arguments])
    return stop.value.code, *capsys.readouterr()


def told(source, **options):
    _, findings, caveats = report(source, "page.html", options.get("hour"), options.get("days"))
    return " ".join(findings + caveats)


def test_the_findings_give_the_price_the_price_maker_and_the_cost():
    spec = scenario(
        genco("Big", 200, 20, {"name": "markup", "markup": 0.5}), genco("Dear", 200, 50)
    )
    words = told(marketsim.run(spec))
    assert words.startswith(
        "The day-ahead price averaged 30.00 $/MWh, 50.0% above the competitive 20.00. "
        "Big has market power: its most profitable offers would raise the price by 150%."
    )
    assert "In the run it did mark up 50%." in words
    assert f"consumers paid ${(30 - 20) * 100 * 24:,} more" in words
    assert "sampled" not in words
    assert "lower bound" not in words


def test_sampling_searching_and_an_unfinished_run_are_told():
    spec = pocket(days=5)
    spec["gencos"][1]["units"][0] |= {"hot_start_cost": 50, "min_mw": 5, "initial_mw": 0}
    model = marketsim.MarketModel(spec, "run")
    for _ in range(3 * 24):
        model.step()
    model.close()
    words = told("run", days=2)
    assert "incomplete: 3 of 5 days" in words
    assert "2 sampled days of 3" in words
    assert "lower bound" in words
    assert f"Line AB was full in {3 * 23} of 72 hours" in words


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        (scenario(genco("G"), demand=0), "the same as if everyone had offered at cost"),
        (scenario(genco("G"), demand=150), "1,200.0 MWh of load was shed"),
        (scenario(genco("G", 0), days=2), "averaged 3,000.00"),
        (scenario(genco("G", 200, 0), days=2), "averaged 0.00"),
        (scenario(genco("G", 200, -5), market={"pricing": "pay_as_bid"}), "paid -5.00 $/MWh"),
        (scenario(genco("G", 200, min_mw=150, must_run=True)), "output was spilled"),
    ],
)
def test_odd_markets_get_a_page(spec, expected):
    assert expected in told(marketsim.run(spec))


def test_a_moved_folder_needs_no_plug_in_and_runs_none(tmp_path, capsys):
    (tmp_path / "double.py").write_text(PLUG_IN)
    marketsim.run(scenario(genco("G", 200, 20, "double.py:Double"), days=2), "run")
    shutil.move("run", "moved")
    for name in ("double.py", "imported"):
        (tmp_path / name).unlink()
    assert marketsim.write_report("moved") == tmp_path / "moved" / "report.html"
    assert not (tmp_path / "imported").exists()
    first = (tmp_path / "moved" / "report.html").read_bytes()

    next((tmp_path / "moved").rglob("double.py")).unlink()
    status, out, _ = command(capsys, "moved", "--json")
    assert status == 0
    assert "40.00 $/MWh" in json.loads(out)["findings"][0]
    assert (tmp_path / json.loads(out)["page"]).read_bytes() == first


def test_a_long_run_gives_up_detail_before_days(monkeypatch):
    results = marketsim.run(scenario(genco("G", 200, 20, "random_price"), days=12))
    monkeypatch.setattr(run_page, "PAGE_BYTES", 0)

    def page_with(room):
        monkeypatch.setattr(run_page, "_LEAST_HOURS_BYTES", room)
        path = marketsim.write_report(results, "page.html", hour=7 * 24 + 5, days=1)
        html = path.read_text("utf-8")
        days = json.loads(re.search('id="hours-data">(.*?)</script>', html)[1])["days"]
        assert {"0", "7", "11"} <= set(days)
        size = sum(map(len, days.values()))
        assert size <= room
        return html, len(days), size

    html, days, whole = page_with(10**6)
    assert days == 12 and "To stay small" not in html
    html, days, _ = page_with(whole - 1)
    assert days == 12 and "rounds the curves" in html
    html, days, _ = page_with(whole // 3)
    assert days < 12 and f"holds {days} of the 12 days" in html


def test_the_hours_get_the_room_that_the_rest_of_the_page_leaves(monkeypatch):
    results = marketsim.run(scenario(genco("G", 200, 20, "random_price"), days=10))
    whole = marketsim.write_report(results, "page.html", days=1).stat().st_size
    monkeypatch.setattr(run_page, "PAGE_BYTES", whole - 3000)
    monkeypatch.setattr(run_page, "_LEAST_HOURS_BYTES", 0)
    assert marketsim.write_report(results, "page.html", days=1).stat().st_size < whole - 2000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: no such folder"),
        (["."], "not a results folder"),
        (["run", "--hour", "24"], "from 0 to 23"),
        (["run", "--days", "0"], "at least 1"),
        (["run", "--out", "run"], "this is a folder"),
        (["run", "--out", "run/scenario.yaml"], "must end in .html"),
        (["run", "--out", "run/run.json/page.html"], "this is a file"),
    ],
)
def test_bad_input_gets_one_message(capsys, arguments, message):
    marketsim.run("duopoly", "run")
    status, out, err = command(capsys, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_results_in_memory_need_a_path_and_other_things_are_refused():
    with pytest.raises(marketsim.InputError, match="give a path"):
        marketsim.write_report(marketsim.run("duopoly"))
    with pytest.raises(marketsim.InputError, match="given a dict"):
        marketsim.figures({})


def test_results_show_a_summary_in_a_notebook():
    html = marketsim.run(scenario(genco("<i>G</i>", 200, 20), name="<u>"))._repr_html_()
    assert "<td>day_ahead</td><td>20.00</td>" in html
    assert "<td>&lt;i&gt;G&lt;/i&gt;</td><td>marginal_cost</td><td>100.0%</td>" in html
    assert "<u>" not in html
