"""Reruns, the seat, cancelling and following, as the server tells them to the page."""

from threading import Event

import numpy as np
import pytest

import marketsim

from tests.lab.labs import enter, panel, started  # isort: skip
from marketsim.lab import follower, seat
from marketsim.lab.experiment import Experiment
from marketsim.lab.server import open_lab
from tests.markets import bidding, genco, scenario
from tests.report.samples import noisy


def until(lab, name, text):
    seen = 0
    while True:
        news = lab.screen.news(seen, 30)
        assert news["version"] != seen, f"{name} never said {text}"
        seen = news["version"]
        if "children" in news["changes"].get(name, {}) and text in panel(lab, name):
            return


def test_a_change_is_rerun_and_told_beside_the_baseline():
    lab = started(scenario(genco("A", 100, 20, "markup"), genco("B", 100, 50), demand=80))
    assert "averaged 22.00 $/MWh" in panel(lab, "findings")
    enter(lab, "gencos", "A", "Markup", "0.5")
    lab.jobs.join()
    assert "rose from 22.00 to 30.00 $/MWh" in panel(lab, "findings")
    assert f"${10 * 80 * 24:,}" in panel(lab, "power")
    assert panel(lab, "status-text") == "Day-ahead price 30.00 $/MWh, against 22.00 in the baseline"
    hourly, so_far = lab.run.figures_at(4)["profit"]["data"]
    assert (hourly["x"], so_far["x"]) == ([10 * 80, 0], [5 * 10 * 80, 0])

    enter(lab, "gencos", "A", "Markup", "0.1, 0.2")
    lab.jobs.join()
    assert "2 hourly values" in lab.draft.messages["gencos.A.strategy.markup"]
    assert "2 hourly values" in panel(lab, "notice")


def test_the_seat_earns_what_its_offers_clear_beside_the_best_response():
    """80 MW are wanted. A has 50 at 10 and 50 at 20, and B asks 50 for the rest."""
    seller = genco("A", 50, 10)
    seller["units"].append({"name": "b", "max_mw": 50, "cost_linear": 20})
    morning = started(scenario(seller, genco("B", 100, 50), demand=80)).run.morning(0)

    def profits(**terms):
        terms = {unit: {x: np.full(24, y) for x, y in own.items()} for unit, own in terms.items()}
        plays = seat.play(morning, "A", terms).plays
        return {name: play.outcome.profit[0] for name, play in plays.items()}

    found = profits(b={"price": 30})
    assert found[seat.YOU] == pytest.approx(50 * 20 + 30 * 10)
    assert found[seat.AT_COST] == found[seat.AS_RUN] == pytest.approx(50 * 10)
    assert found[seat.BEST] == pytest.approx(50 * 40 + 30 * 30, rel=1e-3)
    withheld = profits(**{seat.ALL_UNITS: {"offered": 50}, "a": {"offered": 100}})
    assert withheld[seat.YOU] == pytest.approx(50 * 40 + 25 * 30)


def test_cancelled_work_stops_and_shows_nothing():
    began, go_on, days = Event(), Event(), []

    def bid(view):
        days.append(view.day)
        began.set()
        go_on.wait(30)
        return view.cost_offers

    lab = Experiment(scenario(genco("A", strategy=bidding(bid)), days=500))
    lab.start()
    began.wait(30)
    assert panel(lab, "status-text") == "Running the baseline: day 1 of 500"
    lab.cancel()
    go_on.set()
    lab.jobs.join()
    assert (days, lab.run, panel(lab, "status-text")) == ([0], None, "Cancelled.")
    assert lab.screen["again", "hidden"] is False


def test_a_run_is_followed_from_an_empty_folder_to_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(follower, "LOOK_SECONDS", 0.01)
    monkeypatch.setattr(follower, "_REST", 0)
    lab = open_lab(str(tmp_path))
    lab.start()

    def on_day(done, _):
        if done == 1:
            until(lab, "status-text", "1 of 2 days done")

    marketsim.run(scenario(genco("Near", 200), days=2), tmp_path, on_day=on_day)
    until(lab, "power", "Near")
    lab.cancel()
    assert "The run is complete." in panel(lab, "findings")


def test_a_sweep_is_followed_as_its_runs_come_in(tmp_path, monkeypatch):
    monkeypatch.setattr(follower, "LOOK_SECONDS", 0.01)
    monkeypatch.setattr(follower, "_REST", 0)
    vary = {"gencos.G.strategy.markup": [0, 0.5, 1]}
    marketsim.sweep({"scenario": noisy("markup"), "vary": vary}, tmp_path, workers=1)
    (journal,) = tmp_path.glob("*.jsonl")
    lines = journal.read_bytes().splitlines(keepends=True)
    journal.write_bytes(b"")
    lab = open_lab(str(tmp_path))
    lab.start()
    until(lab, "status-text", "0 of 3 runs done")
    journal.write_bytes(lines[0] + lines[1][:9])
    until(lab, "status-text", "1 of 3 runs done")
    journal.write_bytes(b"".join(lines))
    until(lab, "findings", "from 20.00 to 40.00 $/MWh")
    lab.cancel()


def test_market_power_is_told_for_the_dearest_day_and_then_for_all(monkeypatch):
    market = scenario(genco("A", 100, 20, "markup"), genco("B", 100, 50), demand=80, days=3)
    lab, told = Experiment(market), []
    show = lab.screen.show

    def spy(name, **properties):
        show(name, **properties)
        if name == "power" and "children" in properties:
            told.append(panel(lab, name))

    monkeypatch.setattr(lab.screen, "show", spy)
    lab.start()
    lab.jobs.join()
    first, whole = told
    assert "A first look" in first and f"${2 * 80 * 24:,}" in first
    assert "A first look" not in whole and f"${3 * 2 * 80 * 24:,}" in whole
