"""What every format shares: owners, names, the folder, and damaged input."""

import csv
import io
import random
import re

import pytest

import marketsim
from marketsim import InputError
from marketsim.cli import main
from marketsim.io import load_scenario
from marketsim.io.importers import folder
from tests.importers.samples import ASSUME, PYPSA, RTS, imported, pandapower, written


def owned(tmp_path, text):
    (path := tmp_path / "owners.csv").write_text(text)
    scenario = load_scenario(imported(tmp_path, PYPSA, owners=path).path)
    return {genco.name: [unit.name for unit in genco.units] for genco in scenario.gencos}


def test_owners(tmp_path):
    assert owned(tmp_path, "unit,owner\ndear,A\n") == {"A": ["dear"], "cheap": ["cheap"]}
    assert owned(tmp_path, "Name;GENCO\n*;B\ndear;A\n") == {"A": ["dear"], "B": ["cheap"]}
    with pytest.raises(InputError, match=r'line 2: no unit or store is called "deer". Did you'):
        owned(tmp_path, "unit,owner\ndeer,A\n")


@pytest.mark.parametrize("name", ["=1+1", "a;=b", "Total", "007", "<b>`x`</b>", "Köln.csv", "iso"])
def test_names_stay_text(tmp_path, name):
    rows = f"name,bus,p_nom,e_sum_max\n{name},a,9,1\nx,a,9,1\ny,a,9,1\n"
    (owners := tmp_path / "owners.csv").write_text("unit,owner\n*,../G\n")
    found = imported(tmp_path, PYPSA | {"generators.csv": rows}, owners=owners)
    assert {unit.name for unit in load_scenario(found.path).gencos[0].units} == {name, "x", "y"}
    for table in found.path.parent.rglob("*.csv"):
        assert not re.search(r"(^|[,;\t])\W?[=+@]", table.read_text("utf-8"), re.MULTILINE)
    assert re.search(rf"(`+) ?{re.escape(name)} ?\1", found.page)


def test_the_command_overwrites_nothing(tmp_path, capsys):
    arguments = ["import", str(written(tmp_path, PYPSA)), "--out", str(tmp_path / "new")]
    for status in (0, 2):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == status
    assert "scenario.yaml already exists" in capsys.readouterr().err


def test_a_failure_leaves_nothing(tmp_path, monkeypatch):
    def move(source, target):
        if target.name == "scenario.yaml":
            raise OSError("the disk is full")
        source.replace(target)

    monkeypatch.setattr(folder, "move_into_place", move)
    with pytest.raises(OSError, match="full"):
        marketsim.import_market(written(tmp_path, PYPSA), tmp_path / "new" / "market")
    assert not (tmp_path / "new").exists()


def market_of(found):
    scenario = load_scenario(found.path)
    plant = [(genco.name, genco.units, genco.storage) for genco in scenario.gencos]
    return scenario.grid, scenario.market, scenario.days, plant, scenario.consumers


SAMPLES = {"pypsa": PYPSA, "pandapower": pandapower(), "assume": ASSUME, "rts": RTS}
NUMBER = re.compile(r"(?<![\w.-])\d+(?:\.\d+)?(?![\w.:/-])")


@pytest.mark.parametrize("tool", SAMPLES)
def test_mutations_give_a_market_or_an_input_error(tmp_path, tool):
    """A number that is spoilt may not change the market unless the import says something new."""
    rng, files, refused = random.Random(1), SAMPLES[tool], 0
    clean = imported(tmp_path, files)
    for _ in range(60):
        text = files[name := rng.choice(sorted(files))]
        found, cut = rng.choice([*NUMBER.finditer(text)] or [None]), rng.randrange(len(text))
        junk = rng.choice(["1O", "1O", "-1", "0", "1e300", "1e-300", "NaN", "[]", "null"])
        if found and rng.random() < 0.7:
            text = text[: found.start()] + junk + text[found.end() :]
        else:
            junk, text = "", rng.choice([text[:cut], text[:cut] + text[cut + 1 :], text * 2, None])
        try:
            mutant = imported(tmp_path, files | {name: text})
        except InputError:
            refused += 1
            continue
        market = market_of(mutant)
        assert junk != "1O" or market == market_of(clean) or mutant.page != clean.page, text
    assert 10 < refused < 60


@pytest.mark.parametrize("tool", ["pypsa", "assume", "rts"])
def test_the_way_a_table_is_saved_changes_nothing(tmp_path, tool):
    rng, files = random.Random(2), dict(SAMPLES[tool])
    for name in (x for x in files if x.endswith(".csv")):
        text, ending = io.StringIO(), rng.choice(["\n", "\r\n"])
        style = {"delimiter": rng.choice(",;\t"), "quoting": rng.choice([csv.QUOTE_ALL, 0])}
        csv.writer(text, lineterminator=ending, **style).writerows(
            csv.reader(files[name].splitlines())
        )
        files[name] = rng.choice(["", "\ufeff"]) + text.getvalue()
    assert market_of(imported(tmp_path, files)) == market_of(imported(tmp_path, SAMPLES[tool]))
