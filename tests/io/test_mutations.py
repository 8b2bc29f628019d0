"""Damaged input gives a sound result or an InputError, and never another exception."""

import copy
import io
import random

import numpy as np
import openpyxl
import pytest

from marketsim.core.errors import InputError
from marketsim.io import load_scenario, read_network, read_series, write_scenario
from marketsim.io.yaml_reader import parse_value
from tests.io.samples import CASE, SCENARIO, times

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")

ROUNDS = 200
JUNK = [bytes([byte]) for byte in b"\0\xff\n\t \"',;:.-+*/^&!%#=[]{}()<>e019"] + [
    *(b"1e999", b"nan", b"Inf", b"...", b"null", b"\xe2\x80\xa8", b"9" * 30, b"0000", b"end"),
]
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    0.5,
    1e300,
    np.nan,
    "",
    "A",
    "a\0.csv",
    "x" * 300,
    [],
    [[]],
    [1, 2],
]
ODD_VALUES += [{}, {1: 2}, {"file": 1}, {"name": []}, b"x", np.zeros((2, 2)), 10**5000, 1j]
SERIES = ["time,MW", *(f"{t},{n}.5" for n, t in enumerate(times("2024-02-28", 50)))]
DATE_AND_HOUR = "date;hour;MW\n" + "".join(
    f"0{1 + n // 24}.02.24;{n % 24};{n},5\n" for n in range(48)
)
UNITS = 'name,max_mw,min_mw,must_run,cost_points\na,100,20.5,yes,\nb,80,,no,"[[0, 0], [80, 9]]"\n'


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 3, 40, 10_000])
        other = rng.randrange(len(data) + 1)
        data[at : at + length] = rng.choice([b"", rng.choice(JUNK), data[other : other + 9]])
    return bytes(data)


def stored_exactly(scenario, folder):
    return load_scenario(write_scenario(scenario, folder / "stored")) == scenario


def sound_scenario(path):
    return stored_exactly(load_scenario(path), path.parent)


def sound_case(path):
    return all(0 <= u.max_mw >= u.min_mw for u in read_network(path).generators)


def sound_units(path):
    return stored_exactly(load_scenario({"gencos": [{"name": "G", "units": path}]}), path.parent)


def sound_series(path):
    return np.isfinite(read_series(path, "MW")).all()


def small_workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["MW"])
    book.active.append([1])
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "is_sound"),
    [
        ("s.yaml", SCENARIO.encode(), sound_scenario),
        ("c.m", f"{CASE}mpc.bus(1:end, [3 4]) = 2 * mpc.bus(:, 3:4);".encode(), sound_case),
        ("u.csv", UNITS.encode(), sound_units),
        ("stamps.csv", "\n".join(SERIES).encode(), sound_series),
        ("hours.csv", DATE_AND_HOUR.encode("utf-16"), sound_series),
        ("hours.txt", DATE_AND_HOUR.encode(), sound_series),
        ("s.xlsx", small_workbook(), sound_series),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_files(tmp_path, name, data, is_sound):
    rng, path, refused = random.Random(name), tmp_path / name, 0
    for _ in range(ROUNDS):
        path.write_bytes(damaged(data, rng))
        try:
            assert is_sound(path)
        except InputError as error:
            assert str(tmp_path / "stored") not in str(error)
            refused += 1
    assert refused


def test_a_damaged_time_never_moves_a_value(tmp_path):
    rng, path = random.Random(1), tmp_path / "s.csv"
    for _ in range(ROUNDS):
        rows = [row.encode() for row in SERIES]
        row = rng.randrange(2, len(rows) - 1)
        stamp, value = rows[row].split(b",")
        at = rng.randrange(len(stamp))
        rows[row] = stamp[:at] + rng.choice(JUNK) + stamp[at + 1 :] + b"," + value
        path.write_bytes(b"\n".join(rows))
        try:
            values = read_series(path, "MW")
        except InputError:
            continue
        assert list(values) == [n + 0.5 for n in range(50)]


def places(value, key=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for step, item in items:
        yield (*key, step), value
        if isinstance(item, dict | list):
            yield from places(item, (*key, step))


def test_any_value_under_any_key():
    clean = parse_value(SCENARIO + "market: {pricing: lmp}\nload_factor: 1\nseed: 1", "")
    refused = 0
    for index, (key, _) in enumerate(places(clean)):
        for odd in ODD_VALUES:
            keys = copy.deepcopy(clean)
            list(places(keys))[index][1][key[-1]] = odd
            settings = {"gencos.G1.units.u1.min_mw": 1, "network.lines.A-B.tap": 1}
            for overrides in (None, settings):
                try:
                    assert load_scenario(keys, overrides).gencos
                except InputError:
                    refused += 1
    assert refused
