"""The scenarios, studies and networks that ship with the package."""

from importlib.resources import files
from pathlib import Path

from marketsim.core.names import name_order


def _contents(package: str) -> list[Path]:
    paths = (Path(str(entry)) for entry in files(package).iterdir())
    return sorted(paths, key=lambda path: name_order(path.stem))


def scenario_paths() -> dict[str, Path]:
    return {p.stem: p for p in _contents("marketsim.experiments") if p.suffix == ".yaml"}


def study_paths() -> dict[str, Path]:
    folder = Path(str(files("marketsim.experiments") / "studies"))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def network_paths() -> dict[str, Path]:
    return {p.name: p for p in _contents("marketsim.networks") if (p / "buses.csv").is_file()}


def bundled_scenarios() -> dict[str, str]:
    """Each bundled scenario's name, and its first comment line."""
    return _first_comments(scenario_paths())


def bundled_studies() -> dict[str, str]:
    """Each bundled study's name, and its first comment line."""
    return _first_comments(study_paths())


def _first_comments(paths: dict[str, Path]) -> dict[str, str]:
    descriptions = {}
    for name, path in paths.items():
        comments = (line for line in _lines(path) if line.startswith("#"))
        descriptions[name] = next(comments, "").lstrip("# ")
    return descriptions


def bundled_networks() -> dict[str, str]:
    """Each bundled network's name, and the first line of text in its README."""
    return {
        name: next(line for line in _lines(path / "README.md") if line[:1].isalnum())
        for name, path in network_paths().items()
    }


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines()
