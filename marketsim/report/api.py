"""The report of a run, a study, a backtest or a comparison, as a page or as figures."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path

import plotly.graph_objects as go

from marketsim.analysis.calibration.backtest import Backtest
from marketsim.analysis.comparison.compare import Comparison
from marketsim.core.errors import InputError, suggest
from marketsim.report.backtest.page import backtest_figures, backtest_page
from marketsim.report.comparison.page import (
    comparison_destination,
    comparison_figures,
    comparison_page,
)
from marketsim.report.destination import destination
from marketsim.report.page import Drawers
from marketsim.report.punishment.page import punishment_figures, punishment_page
from marketsim.report.run.data import RunData
from marketsim.report.run.page import run_figures, run_page
from marketsim.report.study.pages import (
    sweep_figures,
    sweep_page,
    tournament_figures,
    tournament_page,
)
from marketsim.results.results import Results, load
from marketsim.results.storage.folder import BACKTEST_FILE, REPORT_FILE
from marketsim.study.punishment.result import Punishment
from marketsim.study.stored import is_study, load_study
from marketsim.study.sweep.tables import Sweep
from marketsim.study.tournament.ranking import Tournament

Source = Results | Sweep | Backtest | Comparison | Punishment | str | PathLike[str]


def write_report(
    source: Source,
    path: str | PathLike[str] | None = None,
    *,
    hour: int | None = None,
    days: int | Sequence[int] | None = None,
) -> Path:
    """Write one HTML page that works offline, and return its path. No strategy's code is run.

    Args:
        source: a run's results, a sweep, a tournament, or the folder of one; or a backtest,
            a comparison or a test of punishment.
        path: an `.html` file, which is replaced. By default, `report.html` in the source's folder,
            or for a backtest, `backtest.html`. That of a comparison goes beside the two folders.
        hour: the hour of a run that the page opens on. By default, the dearest.
        days: the days of a run on which to measure market power, as for `marketsim.power`.

    >>> import marketsim
    >>> page = marketsim.write_report(marketsim.run("duopoly"), "duopoly.html")
    >>> "The day-ahead price averaged 30.78 $/MWh" in page.read_text("utf-8")
    True
    """
    return report(source, path, hour, days)[0]


def figures(
    source: Source, *, hour: int | None = None, days: int | Sequence[int] | None = None
) -> Mapping[str, go.Figure]:
    """Return the report's Plotly figures by name. Each is drawn when it is first asked for.

    Args:
        source: a run's results, a sweep, a tournament, or the folder of one; or a backtest,
            a comparison or a test of punishment.
        hour: the hour of a run that `supply` and `grid` show. By default, the dearest.
        days: the days of a run on which to measure market power, as for `marketsim.power`.

    At the price of 30.78, G1 gives (30.78 - 25) / 0.04 MW, and G2 the rest of the 200:

    >>> import marketsim
    >>> dispatch = marketsim.figures(marketsim.run("duopoly"))["dispatch"]
    >>> {band.name: round(band.y[0]) for band in dispatch.data}
    {'G1': 144, 'G2': 56}
    """
    subject = _open(source, hour, days)
    if isinstance(subject, RunData):
        return _Figures(run_figures(subject))
    if isinstance(subject, Backtest):
        return _Figures(backtest_figures(subject))
    if isinstance(subject, Comparison):
        return _Figures(comparison_figures(subject))
    if isinstance(subject, Punishment):
        return _Figures(punishment_figures(subject))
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
    target = _destination(subject, path)
    if isinstance(subject, RunData):
        page = run_page(subject)
    elif isinstance(subject, Backtest):
        page = backtest_page(subject)
    elif isinstance(subject, Comparison):
        page = comparison_page(subject)
    elif isinstance(subject, Punishment):
        page = punishment_page(subject)
    else:
        page = tournament_page(subject) if isinstance(subject, Tournament) else sweep_page(subject)
    page.write(target)
    return target, page.found, page.doubts


def _destination(
    subject: RunData | Sweep | Backtest | Comparison | Punishment, path: str | PathLike[str] | None
) -> Path:
    if isinstance(subject, Punishment):
        return destination(path, None, REPORT_FILE)
    if isinstance(subject, Comparison):
        return comparison_destination(path, subject.before, subject.after)
    folder = subject.folder if isinstance(subject, Sweep) else subject.results.folder
    return destination(
        path, folder, BACKTEST_FILE if isinstance(subject, Backtest) else REPORT_FILE
    )


def _open(
    source: Source, hour: int | None, days: int | Sequence[int] | None
) -> RunData | Sweep | Backtest | Comparison | Punishment:
    if isinstance(source, str | PathLike):
        source = load_study(source) if is_study(source) else load(source)
    if isinstance(source, Results):
        return RunData(source, hour, days)
    if isinstance(source, Backtest | Comparison | Punishment):
        if hour is not None or days is not None:
            kind = type(source).__name__.lower().replace("punishment", "test of punishment")
            raise InputError(f"the hour and the days can be chosen for a run, but not a {kind}.")
        return source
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
