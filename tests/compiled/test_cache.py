"""The compile cache, on a small package that is written, edited and imported afresh."""

import importlib
import os
import shutil
import subprocess
import sys

import pytest

from marketsim import InputWarning
from marketsim.compiled.cache import KEPT_BUILDS

FILES = {
    "settings.py": "BASE = 1\n",
    "constants.py": "from toy.settings import BASE\nSCALE = 10 * BASE\nOFFSET = 0\nUNUSED = 5\n",
    "unit.py": "class Unit:\n    size = 1\n",
    "records.py": """
from typing import NamedTuple
import numpy as np
class Pair(NamedTuple):
    first: int
    second: int
class Job(NamedTuple):
    pair: Pair
ROW = np.dtype([("a", "i8"), ("b", "i8")])
TABLE = np.zeros(2000, np.int64)
TABLE[1000] = 0
""",
    "extension.py": """
from numba import types
from numba.extending import intrinsic
@intrinsic
def zero(_):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, 0)
""",
    "solver/callee.py": """
from marketsim.compiled.jit import inner
from toy import constants
from toy.constants import SCALE
from toy.extension import zero
from toy.records import TABLE
@inner
def scaled(x):
    return SCALE * x + constants.OFFSET + zero() + TABLE[1000]
def python_only():
    return 1
""",
    "hourly/entry.py": """
import numpy as np
from marketsim.compiled.jit import kernel
from toy.records import ROW, Job, Pair
from toy.solver.callee import scaled
from toy.unit import Unit
@kernel
def total(job, rows):
    return scaled(job.pair.first) + rows[0].a
def run():
    answer = total(Job(Pair(1, 2)), np.array([(3, 4)], ROW))
    return answer, "compiled" if total.stats.cache_misses else "cached"
""",
}
ANSWER = 10 * 1 + 3


class Toy:
    def __init__(self, root):
        self.root = root
        for name, text in FILES.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)

    def edit(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def load(self, module="entry"):
        self.forget()
        return importlib.import_module(f"toy.hourly.{module}")

    def run(self):
        return self.load().run()

    def cache_files(self):
        return [path.name for path in self.root.parent.rglob("*.nb[ic]")]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # a .pyc can miss a quick edit
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    package = Toy(tmp_path / "toy")
    assert package.run() == (ANSWER, "compiled")
    yield package
    package.forget()


def test_another_process_reads_the_cache(toy):
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", "from toy.hourly.entry import run; print(*run())"]
    printed = subprocess.check_output(command, env=os.environ | settings, text=True)
    assert printed.split() == [str(ANSWER), "cached"]


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("solver/callee.py", "SCALE * x", "SCALE * x * 2", 10 * 2 + 3),
        ("settings.py", "BASE = 1", "BASE = 2", 20 * 1 + 3),
        ("constants.py", "OFFSET = 0", "OFFSET = 7", ANSWER + 7),
        ("extension.py", "int64, 0", "int64, 7", ANSWER + 7),
        ("records.py", "[1000] = 0", "[1000] = 7", ANSWER + 7),
        ("records.py", "first: int\n    second", "second: int\n    first", 10 * 2 + 3),
        ("records.py", '"a", "i8"), ("b"', '"b", "i8"), ("a"', 10 * 1 + 4),
        ("solver/callee.py", "import inner", "import inlined as inner", ANSWER),
    ],
    ids=["callee", "constant", "attribute", "intrinsic", "array", "tuple", "record", "options"],
)
def test_an_edit_that_reaches_a_kernel_recompiles_it(toy, name, old, new, answer):
    toy.edit(name, old, new)
    assert toy.run() == (answer, "compiled")


def test_edits_that_reach_no_kernel_recompile_nothing(toy):
    toy.edit("unit.py", "size = 1", "size = 2")
    toy.edit("constants.py", "UNUSED = 5", "UNUSED = 6")
    toy.edit("solver/callee.py", "return 1", "return 2")
    assert toy.run() == (ANSWER, "cached")


def test_code_loaded_before_an_edit_is_not_cached_as_the_new_code(toy):
    toy.edit("settings.py", "BASE = 1", "BASE = 2")
    loaded = toy.load()
    toy.edit("settings.py", "BASE = 2", "BASE = 3")
    assert loaded.run() == (20 + 3, "compiled")
    assert toy.run() == (30 + 3, "compiled")


def test_only_the_latest_builds_are_kept(toy):
    for base in range(1, KEPT_BUILDS + 3):
        toy.edit("settings.py", f"BASE = {base}", f"BASE = {base + 1}")
        answer, _ = toy.run()
    assert len(toy.cache_files()) == 2 * KEPT_BUILDS  # an index and the code
    assert toy.run() == (answer, "cached")


def test_builds_of_renamed_kernels_and_modules_are_deleted(toy):
    toy.edit("hourly/entry.py", "total", "summed")
    toy.run()
    assert [name.partition("_")[0] for name in toy.cache_files()] == ["entry.summed"] * 2
    (toy.root / "hourly/entry.py").rename(toy.root / "hourly/moved.py")
    toy.load("moved").run()
    assert [name.partition("_")[0] for name in toy.cache_files()] == ["moved.summed"] * 2


@pytest.fixture
def read_only(toy, monkeypatch):
    """A file where `__pycache__` should be stops root too, as permissions would not."""
    shutil.rmtree(toy.root / "hourly" / "__pycache__")
    (toy.root / "hourly" / "__pycache__").touch()
    monkeypatch.setattr("marketsim.compiled.cache._KernelCache.has_failed", False)
    return toy


@pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache folder")
def test_a_read_only_install_uses_the_users_cache_folder(read_only, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert [read_only.run(), read_only.run()] == [(ANSWER, "compiled"), (ANSWER, "cached")]
    assert list((tmp_path / "home").rglob("*.nbc"))


@pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache folder")
def test_with_nowhere_to_write_it_compiles_and_says_so_once(read_only, tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    with pytest.warns(InputWarning, match="Set NUMBA_CACHE_DIR") as said:
        assert [read_only.run(), read_only.run()] == [(ANSWER, "compiled")] * 2
    assert len(said) == 1
