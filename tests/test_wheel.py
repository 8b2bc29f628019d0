"""What a built wheel holds. `make test-install` goes on to install and run it."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = {"marketsim": "marketsim"} | {
    name: f"marketsim/{name}" for name in ("agents", "networks", "experiments")
}


def test_the_wheel_ships_every_file_under_one_import_name(tmp_path):
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {
        f"{shipped}/{path.relative_to(source / folder).as_posix()}"
        for folder, shipped in FOLDERS.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(tmp_path / "site")

    probe = "import marketsim.io as io; print(io.__file__, io.load_scenario('ieee118_month').days)"
    found = subprocess.run(
        [sys.executable, "-c", probe],
        cwd=tmp_path / "site",
        check=True,
        capture_output=True,
        text=True,
    )
    assert found.stdout.split() == [str(tmp_path / "site/marketsim/io/__init__.py"), "30"]
