"""`marketsim run`."""

import io
import sys
from pathlib import Path

import pytest
from pytest import approx

import marketsim
from marketsim.cli import progress
from marketsim.core.errors import ClearingError


def strategy(second_day):
    Path("mine.py").write_text(
        "from marketsim import Strategy\n"
        "class Mine(Strategy):\n"
        "    def bid(self, view):\n"
        "        if view.day == 1:\n"
        f"            {second_day}\n"
        "        return view.cost_offers\n"
    )
    return "mine.py:Mine"


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_the_summary_gives_prices_profit_and_the_folder(cli, market):
    done = cli("run", market(strategy={"name": "markup", "markup": 0.5}), "--out", "out")
    assert done.status == 0
    assert ["day-ahead", "30.00", "30.00", "30.00"] in rows(done.out)
    assert ["G", "markup", f"{48 * 50:,}", "100.0%", f"{48 * 50 * (30 - 20):,}"] in rows(done.out)
    assert done.out.endswith("Results are in out\n")


def test_the_summary_names_congested_lines(cli):
    Path("grid.yaml").write_text("{network: pjm5, market: {pricing: lmp}}")
    lines = cli("run", "grid.yaml", "--json").json["markets"]["spot"]["congested_lines"]
    ((name, line),) = lines.items()
    row = [name, "spot", "240.0", "24", f"{line['mean_shadow_price']:.2f}"]
    assert row in rows(cli("run", "grid.yaml").out)


def test_settings_change_the_scenario(cli, market):
    settings = ["--set", "days=3", "--set", "consumers.city.demand_mw=10"]
    summary = cli("run", market(), *settings, "--json").json
    assert summary["gencos"]["G"]["energy_mwh"] == approx(3 * 24 * 10)


def test_each_run_gets_a_fresh_folder(cli, market):
    folders = [Path(cli("run", market(), "--json").json["folder"]) for _ in range(2)]
    assert folders == [Path("runs/market"), Path("runs/market-2")]


def test_results_are_overwritten_only_when_asked(cli, market):
    cli("run", market(), "--out", "out")
    again = ("run", "out/scenario.yaml", "--out", "out", "--set", "days=1")
    assert (cli(*again).status, marketsim.load("out").days) == (2, 2)
    assert (cli(*again, "--overwrite").status, marketsim.load("out").days) == (0, 1)


def test_bad_input_is_one_unwrapped_message_and_leaves_no_folder(cli, market):
    done = cli("run", market(units=[{"name": "u", "max_mw": 1, "cost_liner": 2}]), "--json")
    assert (done.status, done.out) == (2, "")
    (message,) = done.err.splitlines()
    assert "market.json" in message
    assert 'Did you mean "cost_linear"?' in message
    assert not Path("runs").exists()


def test_a_failing_strategy_leaves_the_finished_days(cli, market):
    done = cli("run", market(strategy=strategy("1 / 0")), "--out", "out")
    assert done.status == 2
    assert "mine.py" in done.err
    assert "Traceback" not in done.err
    assert cli("audit", "out", "--json").json == {
        "ok": True,
        "days": 1,
        "complete": False,
        "violations": [],
    }


def test_ctrl_c_says_where_the_finished_days_are(cli, market):
    done = cli("run", market(strategy=strategy("raise KeyboardInterrupt")), "--out", "out")
    assert (done.status, marketsim.load("out").days) == (130, 1)
    assert "is in out" in done.err


def test_what_a_strategy_prints_stays_out_of_the_json(cli, market):
    done = cli("run", market(strategy=strategy("print('thinking')")), "--json")
    assert done.json["complete"]
    assert "thinking" in done.err


def test_a_folder_that_cannot_be_made_exits_1(cli, market):
    done = cli("run", market(), "--out", "market.json/out")
    assert done.status == 1
    assert done.err.splitlines()[-1].startswith("market.json")


def test_a_market_that_cannot_clear_exits_1(cli, monkeypatch):
    def fail(*_, **__):
        raise ClearingError("a line stays overloaded", 3)

    monkeypatch.setattr(marketsim, "run", fail)
    assert cli("run", "duopoly") == (1, "", "hour 3 cannot be cleared: a line stays overloaded.\n")


def test_a_warning_is_one_plain_line(cli, market):
    done = cli("run", market(willingness=2), "--set", "market.pricing=lmp")
    (warning,) = (line for line in done.err.splitlines() if "willingness" in line)
    assert warning.startswith("Warning: market.json")


def test_names_are_not_markup(cli, market):
    assert "[red]G[/] :smile:" in cli("run", market(name="[red]G[/] :smile:")).out


def test_a_message_cannot_carry_terminal_escapes(cli):
    done = cli("run", "\x1b[2Jgone.yaml")
    assert "\x1b" not in done.err
    assert "[2Jgone.yaml" in done.err


def test_an_ascii_console_gets_escape_codes(cli, market, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", console)
    assert cli("run", market(name="Łódź")).status == 0
    assert rb"\u0141\xf3d\u017a" in console.buffer.getvalue()


@pytest.mark.parametrize(("terminal", "shown"), [(True, "/2"), (False, "Day 1 of 2")])
def test_a_long_run_shows_progress_on_standard_error(cli, market, monkeypatch, terminal, shown):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    done = cli("run", market(), "--json")
    assert shown in done.err
    assert done.json["days"] == 2


def test_a_run_can_end_with_its_report_which_never_outlives_it(cli, market):
    page = Path("out", "report.html")
    assert cli("run", market(), "--out", "out", "--report").out.endswith(
        f"is in {page.absolute()}\n"
    )
    assert page.is_file()
    cli("run", market(), "--out", "out", "--overwrite")
    assert not page.exists()
