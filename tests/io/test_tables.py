import re

import openpyxl
import pytest

from marketsim.core.errors import InputError, InputWarning
from marketsim.io import load_scenario, read_network, read_series
from tests.io.samples import put

CLEAN = "name,max_mw,cost_linear,must_run\nRhône,1200.5,20,yes\n007,80,0.125,no\n"
UNITS = [("007", 80, 0.125, False), ("Rhône", 1200.5, 20, True)]


def units(path):
    genco = load_scenario({"gencos": [{"name": "G", "units": path}]}).gencos[0]
    return [(u.name, u.max_mw, u.cost_linear, u.must_run) for u in genco.units]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings(tmp_path, encoding):
    assert units(put(tmp_path, "u.csv", CLEAN, encoding)) == UNITS


def test_a_name_in_a_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match='line 2: read "Rhône" as Windows-1252'):
        assert units(put(tmp_path, "u.csv", CLEAN, "cp1252")) == UNITS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("1200", "1\u00a0200"),
        CLEAN.replace("1200.5", '"1,200.5"').replace(",20,", ",$20,").replace("0.125", "12.5%"),
        "Our fleet, 2024\n\n" + CLEAN.replace("\n", ",,\r\n\r\n"),
        CLEAN.replace("max_mw", " Max MW ").replace("yes", "TRUE").replace("no", "0"),
        CLEAN.replace("ô", "o\u0302").replace("\n", ",notes\n"),
        ",name,max_mw,cost_linear,must_run\n0,Rhône,1200.5,20,1\n1,007,80,.125,\n",
    ],
)
def test_spellings_of_one_table(tmp_path, text):
    assert units(put(tmp_path, "u.csv", text)) == UNITS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("cost_linear", "cost_liner"), 'line 1: unknown column "cost_liner". Did'),
        (CLEAN.replace("cost_linear", "MAX_MW"), "line 1: there are 2 columns"),
        (CLEAN.replace("1200.5", "1200,5"), 'line 2: "yes" lies past'),
        (CLEAN.replace("80,", ""), "line 3: the row has 3 of"),
        (CLEAN.replace("80", "8€0"), 'line 3: "8€0" in column "max_mw" is not a number'),
        (CLEAN.replace("80", '"8,5"'), 'line 3: "8,5" in column "max_mw" does not use'),
        (CLEAN.replace("80", "-80"), "line 3: max_mw (-80) must not be negative"),
        (CLEAN.replace("no", "maybe"), "line 3: must_run must be yes or no"),
        (CLEAN.replace("Rh", '"Rh'), "line 2: a quoted cell runs over"),
        (CLEAN + "Total,1280.5,,\n", "line 4: this looks like a row of totals"),
        ('name,max_mw\na,"1,200"\n', 'line 2: "1,200" in column "max_mw" could be 1200 or 1.2'),
        ("name;max_mw\na;1.200\n", "could be 1.2 or 1200"),
        ("", "the file is empty"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        units(put(tmp_path, "u.csv", text))


def test_another_column_or_an_option_settles_the_decimal_mark(tmp_path):
    assert units(put(tmp_path, "u.csv", "name;max_mw;cost_linear\na;1.200;2,5"))[0][1] == 1200
    path = put(tmp_path, "s.csv", "x\n1,200\n")
    assert [read_series(path, "x", decimal=mark)[0] for mark in ".,"] == [1200, 1.2]


def test_a_workbook(tmp_path):
    header = ["name", "max_mw", "cost_linear", "must_run"]
    rows = [["Fleet"], [], header, ["Rhône", 1200.5, "20", True], ["007", 80, 0.125]]
    assert units(workbook(tmp_path / "u.xlsx", about=[["Read me"]], fleet=rows)) == UNITS
    with pytest.raises(InputError, match=r'line 2: "=1\+1"'):
        units(workbook(tmp_path / "u.xlsx", fleet=[header, ["a", 1, "=1+1"]]))


def test_two_sheets_with_the_column_need_a_choice(tmp_path):
    path = workbook(tmp_path / "s.xlsx", old=[["MW"], [1]], new=[["MW"], [2]])
    assert list(read_series(path, "MW", sheet="new")) == [2]
    with pytest.raises(InputError, match='sheets "old" and "new"'):
        read_series(path, "MW")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_series(tmp_path / "big.csv", "x")


def test_a_folder_of_tables(tmp_path):
    put(tmp_path, "buses.csv", "name;load_mw\n1;\n2;7,5\n")
    lines = put(
        tmp_path, "Lines.tsv", "from_bus\tto_bus\treactance\tstatus\n1\t2\t.1\t1\n2\t1\t1\tno"
    )
    workbook(tmp_path / "generators.xlsx", a=[["bus", "max_mw"], [1, 10], [2.0, 20]])
    network = read_network(tmp_path)
    assert (network.loads, [line.name for line in network.grid.lines]) == ({"2": 7.5}, ["1-2"])
    assert [(u.name, u.bus, u.must_run) for u in network.generators] == [
        ("gen1", "1", True),
        ("gen2", "2", True),
    ]
    lines.write_text("from_bus,to_bus,reactance\n1,2,1\n1,3,1\n")
    with pytest.raises(InputError, match=r'Lines\.tsv, line 3: unknown bus "3"'):
        read_network(tmp_path)
    (tmp_path / "generators.xlsx").rename(tmp_path / "generator.xlsx")
    with pytest.raises(InputError, match='Did you mean "generators"'):
        read_network(tmp_path)
