"""`compare`."""

from pathlib import Path

import marketsim


def test_the_page_goes_beside_the_folders_and_never_into_one(cli):
    cli("run", "duopoly", "--out", "a")
    cli("run", "duopoly", "--set", "market.pricing=pay_as_bid", "--out", "b")
    files = sorted(Path().glob("*/**/*"))
    found = cli("compare", "a", "b", "--json").json
    assert Path(found["page"]).samefile("a-vs-b.html")
    assert found["findings"][0] == "What changed: market.pricing went from uniform to pay_as_bid."
    assert "Paid by consumers" in cli("compare", "a", "b").out
    refused = cli("compare", "a", "b", "--out", "a/report.html")
    assert refused.status == 2 and "outside both" in refused.err
    assert sorted(Path().glob("*/**/*")) == files
    assert cli("compare", "a", "nowhere").status == 2


def test_names_stay_text_on_the_page(tmp_path):
    runs = [
        marketsim.run("duopoly", overrides=keys)
        for keys in ({}, {"gencos.G2": {"name": "<b>X", "units": [{"name": "u", "max_mw": 9}]}})
    ]
    found = marketsim.compare(*runs)
    assert "<b>X" not in marketsim.write_report(found, tmp_path / "page.html").read_text("utf-8")
    assert list(marketsim.figures(found)) == ["prices", "duration", "profit", "welfare"]
