"""What the controls do to a scenario, what they refuse, and what is downloaded."""

import shlex
import shutil
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest

import marketsim

from tests.lab.labs import controls, enter, with_plug_in  # isort: skip
from marketsim.io import bundled_scenarios, load_scenario, parse_setting
from marketsim.lab import download
from marketsim.lab.changes.draft import Change, Draft
from tests.markets import genco, prices, scenario
from tests.report.samples import pocket


def owners(draft):
    return {x.name: [unit.name for unit in x.units] for x in draft.variant.scenario.gencos}


@pytest.mark.parametrize("name", sorted(bundled_scenarios()))
def test_every_control_starts_at_a_value_that_changes_nothing(name):
    draft = Draft(name)
    for topic in draft.topics.values():
        for control in topic.subjects[0].controls():
            assert (
                not control.options or control.takes_numbers or control.initial in control.options
            )
            if control.takes_numbers:
                assert control.is_initial(f" {control.initial} "), control.key
    enter(draft, "design", "", "Price cap", "2999")
    changed, baseline = draft.variant.scenario, draft.variant.baseline
    assert changed.market.price_cap == 2999
    for part in ("gencos", "consumers", "contracts", "grid", "fuels"):
        assert getattr(changed, part) == getattr(baseline, part)


def test_every_offered_strategy_can_be_chosen_with_its_defaults_as_shown():
    draft = Draft(pocket())
    offered = controls(draft, "gencos", "Far")["Strategy"].options
    assert {"markup", "q_learning"} <= offered.keys() and "policy" not in offered
    for name in offered:
        assert enter(draft, "gencos", "Far", "Strategy", name) is None
        shown = controls(draft, "gencos", "Far").values()
        numbers = {x.key: x.read(x.initial) for x in shown if x.takes_numbers and x.initial}
        marketsim.MarketModel(pocket(), overrides={"gencos.Far.strategy": name} | numbers)


def test_the_design_a_line_and_a_contract_change():
    cover = {"name": "cover", "seller": "Near", "kind": "financial", "price": 25, "mw": 0}
    draft = Draft(pocket(contracts=[cover]))
    enter(draft, "design", "", "Pricing rule", "pay_as_bid")
    enter(draft, "design", "", "Offer mitigation", "on")
    enter(draft, "design", "", "Conduct threshold", "0.4")
    enter(draft, "lines", "AB", "Limit", "")
    enter(draft, "contracts", "cover", "Cover", ", ".join(map(str, range(24))))
    changed = draft.variant.scenario
    assert (changed.market.pricing, changed.market.mitigation.conduct) == ("pay_as_bid", 0.4)
    assert changed.grid.lines[0].limit_mw == np.inf
    assert changed.contracts[0].mw.values.tolist() == list(range(24))
    draft.undo("market.mitigation")
    assert draft.variant.scenario.market.mitigation is None


def test_a_bad_value_keeps_the_last_good_one_and_says_why():
    draft = Draft(pocket())
    enter(draft, "lines", "AB", "Limit", "70")
    assert "must not be negative" in enter(draft, "lines", "AB", "Limit", "-5")
    assert "no comma" in enter(draft, "design", "", "Price cap", "1,500")
    assert enter(draft, "gencos", "Near", "Markup", "-2").startswith("markup (-2)")
    assert enter(draft, "run", "", "Days", "1, 2") == "Write one whole number."
    assert enter(draft, "gencos", "Far", "Strategy", "withhold") is None
    assert len(draft.messages) == 4
    assert draft.variant.overrides == {
        "network.lines.AB.limit_mw": 70,
        "gencos.Far.strategy": "withhold",
    }


def test_a_refused_value_is_taken_once_another_makes_it_valid():
    draft = Draft(pocket())
    assert "reference_price" in enter(draft, "consumers", "city", "Price elasticity", "-0.5")
    enter(draft, "consumers", "city", "Reference price", "30")
    assert (draft.messages, draft.variant.scenario.consumers[0].elasticity) == ({}, -0.5)


def test_the_days_change_the_baseline_too_and_series_are_read_again(tmp_path):
    draft = Draft(with_plug_in(tmp_path), ["days=1"])
    enter(draft, "run", "", "Days", "2")
    assert draft.variant.scenario is draft.variant.baseline
    assert draft.variant.baseline.consumers[0].demand_mw.day(1)[0] == 40 + 24


def test_units_change_owner_even_where_names_clash_or_end_in_a_dot():
    sellers = [genco(name) for name in ("Acme Inc.", "B", "C")]
    for seller in sellers:
        seller["units"][0]["name"] = "coal"
    draft = Draft(scenario(*sellers))
    assert enter(draft, "gencos", "Acme Inc.", "Merger", "B") is None
    enter(draft, "owners", "coal of C", "Owner", "Newcomer")
    assert owners(draft) == {"B": ["Acme Inc._coal", "coal"], "Newcomer": ["coal"]}
    assert "cannot both" in enter(draft, "owners", "coal of B", "Owner", "C")


def test_a_plug_ins_parameters_get_controls_by_their_types(tmp_path):
    draft = Draft(with_plug_in(tmp_path))
    found = controls(draft, "gencos", "Cheap")
    assert (found["Premium"].initial, found["Premium"].hint) == ("1", "Money per MWh. At least 0.")
    assert [*found["Sign"].options, *found["Mood"].options] == ["up", "down", "calm", "wild"]
    assert found["Strategy"].hint == "Add a premium to cost."
    enter(draft, "gencos", "Cheap", "Twice", "true")
    enter(draft, "gencos", "Cheap", "Premium", "4")
    assert enter(draft, "gencos", "Dear", "Strategy", "adder.py:Adder") is None
    assert prices(marketsim.run(draft.variant.scenario)) == [10 + 2 * 4 + 2]


def test_no_control_lets_the_page_name_a_file(tmp_path):
    draft = Draft(with_plug_in(tmp_path))
    (tmp_path / "other.py").write_text("raise SystemExit('this file was run')")
    (tmp_path / "5").write_text("1\n7\n")
    enter(draft, "gencos", "Dear", "Strategy", "price_forecast")
    before = draft.variant.overrides
    texts = [
        *("other.py", "policy", "{name: other.py}", "[other.py]", "{name: 5}"),
        *("{file: hours.csv, column: load}", "{file: 5, column: 1}", "[{file: 5, column: 1}]"),
    ]
    subjects = [x for topic in draft.topics.values() for x in topic.subjects]
    every = [control for subject in subjects for control in subject.controls()]
    assert {"Optimizer", "Prices", "Log", "Note"} <= {control.label for control in every}
    for control in every:
        for text in texts:
            with pytest.raises(marketsim.InputError):
                control.read(text)
    for control in controls(draft, "gencos", "Cheap").values():
        draft.change(Change(control, "other.py"))
    assert draft.variant.overrides == before


def test_the_download_runs_by_itself_and_the_command_repeats_it(tmp_path):
    draft = Draft(with_plug_in(tmp_path / "home"))
    enter(draft, "gencos", "Cheap", "Premium", "7.5")
    enter(draft, "owners", "gas of Dear", "Owner", "Cheap")
    words = shlex.split(download.command_with_settings(draft))
    settings = dict(map(parse_setting, words[4:-1:2]))
    assert load_scenario(words[2], settings) == draft.variant.scenario

    ZipFile(BytesIO(download.archive(draft.variant.scenario))).extractall(tmp_path / "away")
    shutil.rmtree(tmp_path / "home")
    results = marketsim.run(tmp_path / "away" / "scenario.yaml")
    assert prices(results, hour=47) == [10 + 7.5 + 2]
    assert results.profit["Cheap"] == pytest.approx(9.5 * sum(range(40, 88)))
