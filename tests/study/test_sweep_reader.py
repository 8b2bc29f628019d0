"""Study files, good and bad. Runs are done in this process, which saves starting a worker."""

import random
import threading
import tracemalloc
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import marketsim
from marketsim import InputError, InputWarning
from marketsim.study.sweep import execution
from marketsim.study.sweep.measures import figures_of
from marketsim.study.workers.backends import Backend
from marketsim.study.workers.messages import Reply
from marketsim.study.workers.payload import unpack
from tests.study.studies import DEMAND, HOURS, MARKET, MARKUP, write


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    def submit(request):
        results = marketsim.run(replace(unpack(request.payload, None), seed=request.seed))
        (future := Future()).set_result(Reply(figures_of(results, [])))
        return future

    backend = Backend(submit, lambda: 1, Future.result)
    monkeypatch.setattr(execution, "local_backend", lambda *_: nullcontext(backend))
    monkeypatch.chdir(write(tmp_path, market_yaml=MARKET))


def sweep(text, out=None):
    return marketsim.sweep(write(".", study_yaml=text) / "study.yaml", out)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("replication: 2", 'line 2: unknown key "replication". Did you mean "replications"'),
        ("replications: 0", r"line 2: replications \(0\) must be at least 1"),
        ("version: 2", "line 2: version 2 is not known"),
        ("measures: [lerer]", 'line 2: .*Did you mean "lerner"'),
        ("files: [gone.npy]", "line 2: gone.npy: no such file"),
        ("vary: [days]", "line 2: vary must be a mapping"),
        ("vary:\n  days: 3", "line 3: days needs a list of values"),
        ("vary:\n  days: []", "line 3: days has no values"),
        ("vary:\n  market: {pricing: [lmp]}", "line 3: .*as in market.pricing"),
        ("vary:\n  days: [1]\n  days: [2]", 'line 4: duplicate key "days"'),
        ("vary:\n  days:\n  - 1\n  - 1.0", "line 5: days has the value 1 twice"),
        ("vary:\n  days:\n  - 1\n  - 0", r"line 5, in days: days \(0\) must be at least 1"),
        ("vary:\n  market.prizing: [lmp]", 'line 3, in market.prizing: .*mean "pricing"'),
        ("vary:\n  gencos.C.strategy: [markup]", 'line 3, .*gencos has no "C"'),
        ("vary:\n  gencos.B.strategy: [markup, markp]", 'line 3, .*Did you mean "markup"'),
        ("vary:\n  gencos.B.strategy.markp: [1]", 'line 3, .*no parameter "markp"'),
        (f"vary:\n  {MARKUP}:\n  - 1\n  - high", r"line 5, .*markup \('high'\)"),
        ("set: {dayz: 2}", 'line 2, in dayz: unknown key "dayz"'),
        ("set: {days: 2}\nvary: {days: [1]}", "line 2: days is both set and varied"),
        ("vary: {seed: [1, 2]}\nreplications: 2", "line 2: each varied seed is one replication"),
        ("vary: {seed: [1, -2]}", r"line 2, in seed: seed \(-2\)"),
    ],
)
def test_a_fault_is_placed_before_any_run(rest, message):
    with pytest.raises(InputError, match=f"^study.yaml, {message}"):
        sweep(f"scenario: market.yaml\n{rest}\n", "out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a study is a mapping"),
        (MARKET, "this is a scenario"),
        ("replications: 2", 'the key "scenario" is missing'),
        ("scenario: duopol", 'line 1: .*Did you mean "duopoly"'),
        ("scenario:\n  days: 1\n  gencoz: []", 'line 3: unknown key "gencoz"'),
    ],
)
def test_a_study_needs_a_scenario(text, message):
    with pytest.raises(InputError, match=f"^study.yaml.*{message}"):
        sweep(text)


def test_a_fault_in_the_scenario_names_the_variant_that_shows_it():
    series = "[" + ", ".join(["150"] * 48) + "]"
    write(".", market_yaml=MARKET.replace("150", series))
    with pytest.raises(InputError, match=r"^market.yaml, line 8: .*days = 3 \(study.yaml, line 2"):
        sweep("scenario: market.yaml\nvary: {days: [2, 3]}")


@pytest.mark.parametrize(
    "study",
    [
        {"replications": 10**12},
        {"vary": {"seed": range(10**12)}},
        {"vary": {f"key{number}": [1, 2] for number in range(100)}},
    ],
)
def test_too_many_runs_are_refused_without_listing_them(study):
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 1,000,000 runs"):
        marketsim.sweep({"scenario": "market.yaml"} | study)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_listed_seeds_are_the_replications():
    runs = sweep("scenario: market.yaml\nvary: {seed: [9, 4], days: [1, 2]}").runs
    expected = [[1, 0, 9], [1, 1, 4], [2, 0, 9], [2, 1, 4]]
    assert runs[["days", "replication", "seed"]].to_numpy().tolist() == expected


def test_paths_start_from_the_file_that_gives_them():
    loads = {"a__load_csv": 120, "a__b__load_csv": 190, "load_csv": 101}
    write(".", **{name: "MW\n" + f"{mw}\n" * HOURS for name, mw in loads.items()})
    study = f"scenario: b/market.yaml\nvary:\n  {DEMAND}: [{{file: load.csv, column: MW}}]"
    write("a", study_yaml=study, b__market_yaml=MARKET.replace("markup: 0", "markup: 1"))
    (row,) = marketsim.sweep("a/study.yaml").runs.to_dict("records")
    assert row[DEMAND] == "{file: load.csv, column: MW}"
    assert row["profit_B"] == approx(HOURS * (120 - 100) * 50)


def test_a_genco_that_only_some_variants_have_is_empty_in_the_others():
    text = MARKET.replace("100, cost_linear: 20}", "60, cost_linear: 20}, {name: c, max_mw: 40}")
    write(".", market_yaml=text)
    runs = sweep("scenario: market.yaml\nvary: {gencos.A.divest: [null, {C: [c]}]}").runs
    assert list(runs["gencos.A.divest"]) == ["null", "{C: [c]}"]
    assert list(runs.profit_C) == approx([float("nan"), HOURS * 40 * 50], nan_ok=True)


def test_a_warning_is_given_once_and_placed():
    text = "scenario: market.yaml\nset: {market.pricing: lmp, gencos.A.willingness: 2}\n"
    with pytest.warns(InputWarning, match="^study.yaml, line 2, .*no effect") as caught:
        sweep(text + "vary: {days: [1, 2]}")
    assert len(caught) == 1


def test_a_strategy_that_cannot_be_sent_is_refused():
    lock = threading.Lock()

    class Locked(marketsim.Strategy):
        def bid(self, view):
            with lock:
                return view.cost_offers

    with pytest.raises(InputError, match="cannot be pickled"):
        marketsim.sweep({"scenario": "market.yaml", "set": {"gencos.B.strategy": Locked}})


JUNK = ["", "[]", "{}", "~", "-1", "0", "0.3", "2", "true", ".nan", "x", "'=x'", "[[1]]", "{a: 1}"]
JUNK += ["*a", "!!python/name:os.system", "[", ":", "\t", "\x00", "é", "..", "/", "1e400", "- 1"]


def mutated(rng):
    lines = ["scenario|: |market.yaml", "replications|: |1", "measures|: |[]", "vary|:"]
    lines += ["  |gencos|.B|.strategy|.markup|: |[|0.1|, |0.5|]", f"  |{DEMAND}|: |[|150|]"]
    words = "|\n|".join(lines).split("|")
    for _ in range(rng.choice([1, 1, 2])):
        at = rng.randrange(len(words))
        words[at] = rng.choice([rng.choice(JUNK), rng.choice(words), words[at][:-1], words[at] * 2])
    return "".join(words)


def test_a_mutated_study_gives_the_right_prices_or_an_input_error():
    rng, accepted = random.Random(6), 0
    for _ in range(400):
        text = mutated(rng)
        try:
            done = sweep(text)
        except InputError as error:
            assert "study.yaml" in str(error), text
            continue
        accepted += 1
        for row in done.runs.to_dict("records"):
            markup, demand = row.get(MARKUP, 0), row.get(DEMAND, 150)
            if isinstance(markup, str) or isinstance(demand, str) or demand == 0:
                continue
            offers = sorted([20, min(50 * (1 + markup), 3000)])
            price = offers[0] if demand <= 100 else offers[1] if demand <= 200 else 3000
            assert row["mean_price"] == approx(price), text
    assert 10 < accepted < 200


def test_a_varied_name_stays_as_it_is_written():
    study = """\
scenario:
  network: {buses: [01, 1e3]}
  gencos: [{name: G, units: [{name: u, bus: 01, max_mw: 10, cost_linear: 5}]}]
  consumers: [{name: city, bus: 01, demand_mw: 1}]
vary: {gencos.G.units.u.bus: [01, 1e3]}
"""
    assert sweep(study).runs.unserved_mwh.tolist() == [0, 24]


@pytest.mark.parametrize(
    "keys",
    [
        "vary: {market: [{price_cap: 31}, {}]}, set: {market.price_cap: 100}",
        "vary: {market: [{price_cap: 31}], market.price_cap: [100]}",
        "vary: {gencos.G1.strategy: [markup]}, set: {gencos.G1.strategy.name: withhold}",
        "vary: {consumers: [[{name: c, demand_mw: 1}]]}, set: {consumers.c.demand_mw: 2}",
    ],
)
def test_nothing_replaces_a_part_of_a_varied_value(keys):
    with pytest.raises(InputError, match=r"line 1: .* would replace a part of the varied"):
        sweep(f"{{scenario: duopoly, {keys}}}")


def test_a_study_resumes_by_any_path_to_it(tmp_path):
    Path("mine.py").write_text(
        "from marketsim import Strategy\n"
        "class Mine(Strategy):\n"
        "    def bid(self, view): return view.cost_offers\n"
    )
    sweep("{scenario: duopoly, set: {gencos.G1.strategy: mine.py}, vary: {seed: [1]}}", "out")
    assert marketsim.sweep(Path("..", Path.cwd().name, "study.yaml"), "out").complete
