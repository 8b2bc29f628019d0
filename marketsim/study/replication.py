"""Rebuilding a published study, with its figures beside ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from os import PathLike
from pathlib import Path

import pandas as pd

from marketsim.core.errors import InputError, suggest
from marketsim.plugins.catalog import module_names

_PACKAGE = "marketsim.experiments.replications"


@dataclass(frozen=True)
class Settings:
    """How a study is to be run."""

    full: bool = False
    """Use the paper's own budgets and repeated seeds."""
    prices: tuple[Path, ...] = ()
    """Files of hourly prices, in time order, for a study that forecasts them."""
    column: str | None = None
    """Their price column."""


@dataclass(frozen=True)
class Comparison:
    """One figure, as printed and as computed here."""

    group: str
    quantity: str
    """With its unit."""
    paper: float | None
    """None where the paper prints none."""
    ours: float
    reason: str = ""
    """Why the two differ, where they do."""


@dataclass(frozen=True)
class Chart:
    """Lines drawn from a table: its first column along x, and each other column as a line."""

    table: str
    title: str
    y_label: str


@dataclass(frozen=True)
class Replication:
    """A rebuilt study."""

    citation: str
    comparisons: Sequence[Comparison]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    notes: Sequence[str] = ()
    """Assumptions and stand-ins that the reader should know of."""


def replication_names() -> list[str]:
    return module_names(_PACKAGE)


def replicate(
    name: str,
    *,
    full: bool = False,
    prices: Sequence[str | PathLike[str]] = (),
    column: str | None = None,
) -> Replication:
    """Run one published study on the real engine.

    >>> import marketsim
    >>> price = marketsim.replicate("chen").comparisons[0]
    >>> print(price.quantity, price.paper, round(price.ours, 4))
    price, $/MWh 8.5669 8.5669
    """
    if name not in replication_names():
        raise InputError(f'unknown study "{name}".{suggest(name, replication_names())}')
    settings = Settings(full, tuple(map(Path, prices)), column)
    replication: Replication = import_module(f"{_PACKAGE}.{name}").replicate(settings)
    return replication


def printed(value: float | None) -> str:
    """A figure as a paper would print it: six digits, and never an exponent for a large one."""
    if value is None or pd.isna(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:z,.6g}"
