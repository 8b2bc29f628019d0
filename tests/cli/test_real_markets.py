"""`marketsim backtest`, and dates and currency in the terminal."""

from pathlib import Path

from pytest import approx

LABELS = ("--set", "currency=EUR", "--set", "start=2019-12-31")
BACKTEST = ("backtest", "run", "--prices", "prices.csv", "--column", "price")


def test_a_backtest_prints_json_and_writes_a_page_that_a_new_run_removes(cli, market):
    cli("run", market(), "--out", "run")
    Path("prices.csv").write_text("hour;price\n" + "".join(f"{x};17,5\n" for x in range(48)))
    found = cli(*BACKTEST, "--json").json
    assert (found["mae"], found["correlation"]) == (approx(20 - 17.5), None)
    assert Path(found["page"]).samefile("run/backtest.html")
    assert "mean absolute error, $/MWh" in cli(*BACKTEST, "--out", "pages/fit.html").out
    assert Path("pages/fit.html").is_file()
    cli("run", market(), "--out", "run", "--overwrite")
    assert not Path("run/backtest.html").exists()


def test_too_few_prices_are_refused_and_no_page_is_written(cli, market):
    cli("run", market(), "--out", "run")
    Path("prices.csv").write_text("price\n" + "1\n" * 30)
    status, out, err = cli(*BACKTEST)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "prices.csv" in err
    assert not Path("run/backtest.html").exists()


def test_the_currency_and_the_dates_are_shown(cli, market):
    shown = [
        cli("run", market(), "--out", "run", *LABELS).out,
        cli("power", "run", "--by-hour").out,
        cli("report", "run").out,
        cli("equilibrium", "duopoly", "--game", "cournot", "--set", "days=2", *LABELS).out,
    ]
    for out in shown:
        assert "EUR/MWh" in out
        assert "$" not in out
        assert "2019-12-31 to 2020-01-01" in out
    assert "2020-01-01 23:00" in shown[1]
