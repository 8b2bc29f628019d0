"""The report of a run, a sweep or a tournament, as a page or as figures."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path

import plotly.graph_objects as go

from marketsim.core.errors import InputError, suggest
from marketsim.report.page import Drawers
from marketsim.report.run.data import RunData
from marketsim.report.run.page import run_figures, run_page
from marketsim.report.study.pages import (
    sweep_figures,
    sweep_page,
    tournament_figures,
    tournament_page,
)
from marketsim.results.results import Results, load
from marketsim.results.storage.folder import REPORT_FILE
from marketsim.study.stored import is_study, load_study
from marketsim.study.sweep.tables import Sweep
from marketsim.study.tournament.ranking import Tournament

Source = Results | Sweep | str | PathLike[str]


def write_report(
    source: Source,
    path: str | PathLike[str] | None = None,
    *,
    hour: int | None = None,
    days: int | Sequence[int] | None = None,
) -> Path:
    """Write one HTML page that works offline, and return its path. No strategy's code is run.

    Args:
        source: a run's results, a sweep, a tournament, or the folder of one.
        path: an `.html` file, which is replaced. By default, `report.html` in the source's folder.
        hour: the hour of a run that the page opens on. By default, the dearest.
        days: the days of a run on which to measure market power, as for `marketsim.power`.
    """
    return report(source, path, hour, days)[0]


def figures(
    source: Source, *, hour: int | None = None, days: int | Sequence[int] | None = None
) -> Mapping[str, go.Figure]:
    """Return the report's Plotly figures by name. Each is drawn when it is first asked for.

    Args:
        source: a run's results, a sweep, a tournament, or the folder of one.
        hour: the hour of a run that `supply` and `grid` show. By default, the dearest.
        days: the days of a run on which to measure market power, as for `marketsim.power`.
    """
    subject = _open(source, hour, days)
    if isinstance(subject, RunData):
        return _Figures(run_figures(subject))
    if isinstance(subject, Tournament):
        return _Figures(tournament_figures(subject))
    return _Figures(sweep_figures(subject))


def report(
    source: Source,
    path: str | PathLike[str] | None,
    hour: int | None,
    days: int | Sequence[int] | None,
) -> tuple[Path, list[str], list[str]]:
    """Write the page. Return its path, its findings and their caveats."""
    subject = _open(source, hour, days)
    target = _target(path, (subject.results if isinstance(subject, RunData) else subject).folder)
    if isinstance(subject, RunData):
        page = run_page(subject)
    else:
        page = tournament_page(subject) if isinstance(subject, Tournament) else sweep_page(subject)
    target.parent.mkdir(parents=True, exist_ok=True)
    page.write(target)
    return target, page.found, page.doubts


def _open(source: Source, hour: int | None, days: int | Sequence[int] | None) -> RunData | Sweep:
    if isinstance(source, str | PathLike):
        source = load_study(source) if is_study(source) else load(source)
    if isinstance(source, Results):
        return RunData(source, hour, days)
    if not isinstance(source, Sweep):
        raise InputError(
            "a report needs a run's results, a sweep, a tournament or the folder of one, "
            f"and was given a {type(source).__name__}."
        )
    if hour is not None or days is not None:
        raise InputError(
            f"{source.folder or source.name}: this is a study of many runs, and the hour and the "
            "days can only be chosen for one run."
        )
    return source


def _target(path: str | PathLike[str] | None, folder: Path | None) -> Path:
    """Settle where the page goes before the slow work, and keep it from replacing anything else."""
    if path is None and folder is None:
        raise InputError('these results are in memory, so give a path, such as "report.html".')
    target = Path(folder or "", REPORT_FILE) if path is None else Path(path)
    if target.is_dir():
        raise InputError(f"{target}: this is a folder. Name a file, such as {REPORT_FILE}.")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: the name of a report must end in .html.")
    if file := next(filter(Path.is_file, target.parents), None):
        raise InputError(f"{file}: this is a file, so the report cannot go inside it.")
    return target


class _Figures(Mapping[str, go.Figure]):
    def __init__(self, drawers: Drawers) -> None:
        self._drawers, self._drawn = drawers, dict[str, go.Figure]()

    def __getitem__(self, name: str) -> go.Figure:
        if name not in self:
            raise KeyError(f'there is no figure "{name}" here.{suggest(str(name), self)}')
        if name not in self._drawn:
            self._drawn[name] = self._drawers[name]()
        return self._drawn[name]

    def __contains__(self, name: object) -> bool:
        return name in self._drawers

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawers)

    def __len__(self) -> int:
        return len(self._drawers)

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(self)}>"
