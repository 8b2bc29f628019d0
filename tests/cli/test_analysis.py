"""`power`, `equilibrium` and `replicate`."""

from pathlib import Path

import pandas as pd
from pytest import approx


def test_power_gives_the_duopolists_regrets(cli):
    cli("run", "duopoly", "--out", "out")
    found = cli("power", "out", "--json").json
    assert found["market"]["hhi"] == approx((200 / 3) ** 2 + (100 / 3) ** 2)
    assert found["market"]["lerner"] == 0
    regrets = [found["gencos"][name]["regret"] / 24 for name in ("G1", "G2")]
    assert regrets == approx([545.944 - 417.284, 90.865 - 77.160], abs=1e-3)
    assert len(cli("power", "out", "--by-hour", "--json").json["hours"]) == 24
    assert "price maker" in cli("power", "out").out


def test_power_certifies_chosen_hours(cli):
    cli("run", "duopoly", "--out", "out")
    assert cli("power", "out", "--certify", "8,17-19", "--json").json["market"]["regret_exact"]
    for hours in ("noon", "5-3", "24"):
        assert cli("power", "out", "--certify", hours).status == 2


def test_power_needs_results(cli):
    refused = cli("power", "nowhere")
    assert refused.status == 2 and "nowhere" in refused.err


def test_an_equilibrium_is_an_ordinary_run_without_regret(cli):
    assert cli("equilibrium", "duopoly", "--game", "bid_factor", "--out", "out", "--json").json[
        "found"
    ]
    assert pd.read_parquet("out/prices").price.to_numpy() == approx(35.6021, abs=5e-5)
    assert cli("audit", "out").status == 0
    assert cli("power", "out", "--json").json["market"]["distance_from_equilibrium"] < 1e-6


def test_an_unknown_game_or_study_names_the_nearest(cli):
    for line, meant in [
        (("equilibrium", "duopoly", "--game", "cournout"), "cournot"),
        (("replicate", "chenn"), "chen"),
    ]:
        refused = cli(*line)
        assert refused.status == 2 and f'Did you mean "{meant}"' in refused.err
    assert not Path("runs").exists()


def test_replicate_writes_its_tables_and_page_and_overwrites_nothing(cli):
    study = cli("replicate", "chen", "--out", "out", "--json").json["chen"]
    assert study["comparisons"][0]["ours"] == approx(8.566875)
    assert len(pd.read_csv("out/comparison.csv")) == len(study["comparisons"])
    assert "Chen, Tsay and Gow" in Path(study["page"]).read_text(encoding="utf-8")
    assert cli("replicate", "chen", "--out", "out").status == 2
