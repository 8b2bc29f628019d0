"""The user's files that a study's strategies need. All other input is in the scenario itself."""

import ast
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError
from marketsim.io.text import is_present
from marketsim.study.sweep.choices import file_part

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


class Dependencies:
    """Every path here is absolute, and has no `..` in it."""

    def __init__(self) -> None:
        self.code: set[Path] = set()
        self.data: set[Path] = set()
        self.named: set[Path] = set()
        """Files that a parameter names in plain text. A strategy may write to these."""
        self.data_folders: set[Path] = set()
        self.folders = {Path.cwd()}
        """Those that relative paths start from."""
        self.roots: list[Path] = []
        """Where imports are found, other than beside a plug-in."""
        self._search = [x for x in map(tidy, sys.path) if not _is_installed(x)]

    @property
    def files(self) -> set[Path]:
        return self.code | self.data | self.named

    def add_data(self, path: Path) -> None:
        """Add a file, or all that a folder holds."""
        self.data_folders |= {tidy(path)} if path.is_dir() else set()
        inside = path.rglob("*") if path.is_dir() else [path]
        self.data |= {tidy(x) for x in inside if x.is_file() and "__pycache__" not in x.parts}

    def add_setting(self, value: Any, folder: Path, key: object = None) -> None:
        """Add the files that a strategy's name or parameters name."""
        self.folders.add(tidy(folder))
        if isinstance(value, Mapping):
            for name, item in value.items():
                is_input = "column" in value or str(item).endswith(".npz")  # a series or a policy
                self.add_setting(item, folder, name if is_input else None)
        elif isinstance(value, list | tuple):
            for item in value:
                self.add_setting(item, folder)
        elif isinstance(value, str | Path):
            # A strategy that opens a file for itself does so from the working folder.
            for path in {tidy(start / file_part(str(value))) for start in (folder, Path())}:
                if not (is_present(path) and path.is_file()):
                    continue
                if path.suffix == ".py":
                    self._add_plug_in(path)
                else:
                    (self.data if key == "file" else self.named).add(path)

    def add_modules(self, names: Iterable[str]) -> None:
        """Add the user's own modules among those that a class from Python refers to."""
        for name in sorted(set(names) - {"__main__"}):
            file = getattr(sys.modules.get(name), "__file__", None)
            if file is None:
                self._add_import(name, [])
            elif file.endswith(".py") and not _is_installed(Path(file)) and not _is_ours(name):
                depth = name.count(".") + (Path(file).stem == "__init__")
                root = tidy(file).parents[min(depth, len(tidy(file).parents) - 1)]
                self._add_root(root)
                self._add_import(name, [root])

    def _add_plug_in(self, path: Path) -> None:
        root = path.resolve().parent if path.is_symlink() else path.parent
        if path.is_symlink():
            self._add_root(root)
        self._add_code(path, root)

    def _add_root(self, root: Path) -> None:
        self.roots += [] if root in self.roots else [root]

    def _add_code(self, path: Path, root: Path) -> None:
        if path in self.code:
            return
        self.code.add(path)
        package = path.parent.parts[len(root.parts) :]
        for name in _imports(path, package):
            self._add_import(name, [root])

    def _add_import(self, name: str, beside: list[Path]) -> None:
        """Add a module and the packages above it, from the first folder that has any of them."""
        words = name.split(".")
        for root in [] if _is_ours(name) or "" in words else [*beside, *self._search]:
            steps = [root.joinpath(*words[: length + 1]) for length in range(len(words))]
            paths = (x for step in steps for x in (step / "__init__.py", step.with_suffix(".py")))
            if found := list(filter(is_present, paths)):
                if root in self._search:
                    self._add_root(root)
                for path in found:
                    self._add_code(path, root)
                return


def tidy(path: str | Path) -> Path:
    return Path(os.path.normpath(Path(path).absolute()))


def digest(path: Path, size: int = sys.maxsize) -> str:
    """Hash a file, or its first `size` bytes."""
    total = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while block := file.read(min(size, 2**20)):
                total.update(block)
                size -= len(block)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file ({error.strerror}).") from None
    return total.hexdigest()


def _imports(path: Path, package: tuple[str, ...]) -> Iterator[str]:
    """The full name of all that a file's import statements may load, wherever they stand."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, OSError):
        return  # Loading the strategy reports this, with its line.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            module = [*start, *filter(None, [node.module])]
            yield from (".".join([*module, alias.name]) for alias in node.names)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "marketsim"


def _is_installed(path: Path) -> bool:
    packages = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(packages) or path.is_relative_to(_STANDARD_LIBRARY)
