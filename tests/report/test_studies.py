import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.report.api import report
from tests.report.samples import Fussy, noisy, sweep, trace

MARKUP, PRICING = "gencos.G.strategy.markup", "market.pricing"


def told(study, tmp_path):
    page, findings, caveats = report(study, tmp_path / "page.html", None, None)
    return " ".join(findings + caveats), page.read_text("utf-8")


def test_outcomes_against_a_numeric_key_have_the_sweeps_own_intervals(tmp_path):
    study = sweep({MARKUP: [0.5, 0, 0.25]})
    figures = marketsim.figures(study)
    price = figures[f"mean_price by {MARKUP}"].data[0]
    assert list(price.x) == [0, 0.25, 0.5]
    assert price.y == approx(20 * (1 + price.x))
    means = study.means().query("outcome == 'profit_G'").sort_values(MARKUP)
    profit = trace(figures[f"genco_profit by {MARKUP}"], "G")
    assert profit.y == approx(means["mean"].to_numpy())
    assert profit.error_y.array == approx((means.high - means["mean"]).to_numpy())
    assert profit.error_y.array[-1] > 0
    assert "at 0.5 it is 10.00 $/MWh higher than at 0." in told(study, tmp_path)[0]


def test_failed_runs_are_told_and_do_not_pass_for_an_effect(tmp_path):
    study = sweep({MARKUP: [0, 0.5], PRICING: ["uniform", "pay_as_bid"]}, Fussy, replications=2)
    figure = marketsim.figures(study)[f"mean_price by {PRICING}"]
    assert figure.layout.xaxis.ticktext == ("uniform", "pay_as_bid")
    assert trace(figure, f"{MARKUP} = 0.5").y == approx([30, np.nan], nan_ok=True)
    words, html = told(study, tmp_path)
    assert "2 of 8 runs failed" in words
    assert "market.pricing does not move it" in words  # and not (20 + 30) / 2 against 20
    assert "too &lt;b&gt;greedy" in html


def test_an_unfinished_sweep_says_so(tmp_path):
    sweep({MARKUP: [0, 0.5]}, replications=1, out=tmp_path / "s")
    journal = tmp_path / "s" / "runs.jsonl"
    journal.write_text(journal.read_text().splitlines(keepends=True)[0])
    words, _ = told(tmp_path / "s", tmp_path)
    assert "incomplete: 1 of 2 runs still to do" in words
    assert "no intervals" in words
    journal.write_text("")
    assert "nothing to compare" in told(tmp_path / "s", tmp_path)[0]
    with pytest.raises(marketsim.InputError, match="only be chosen for one run"):
        marketsim.figures(tmp_path / "s", hour=3)


def test_a_tournament_shows_its_ranking_with_intervals(tmp_path):
    entrants = ["marginal_cost", "markup", {"name": "markup", "markup": -0.1}]
    study = marketsim.tournament(noisy(), entrants, replications=3, workers=1)
    figure, ranking = marketsim.figures(study)["ranking"], study.ranking()
    assert figure.layout.yaxis.ticktext[:2] == ("markup", "marginal_cost")
    assert figure.data[0].x == approx(ranking.gain.to_numpy())
    assert figure.data[0].error_x.array == approx((ranking.high - ranking.gain).to_numpy())
    assert trace(marketsim.figures(study)["gains"], "G").x == approx(ranking.gain.to_numpy())
    words, _ = told(study, tmp_path)
    assert words.startswith("markup ranks first")
    assert "did worse than offering at cost" in words


def test_a_strategy_that_fails_is_not_ranked(tmp_path):
    spec = noisy() | {"market": {"pricing": "pay_as_bid"}}
    study = marketsim.tournament(spec, ["markup", Fussy(markup=0.5)], replications=2, workers=1)
    assert "Not ranked, for want of a run" in told(study, tmp_path)[0]
