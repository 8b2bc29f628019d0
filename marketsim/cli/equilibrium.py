"""`marketsim equilibrium`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from math import isnan
from time import monotonic
from typing import Annotated

import typer

import marketsim
from marketsim.cli import progress
from marketsim.cli.console import JsonOption, figure, note, say, say_json, say_table
from marketsim.cli.folders import OutOption, output_folder
from marketsim.cli.run import OverwriteOption, ScenarioArgument, SetOption
from marketsim.cli.summary import say_summary
from marketsim.core.currency import Currency


def equilibrium(
    scenario: ScenarioArgument,
    game: Annotated[str, typer.Option(help="cournot, bid_factor or markup.")],
    out: OutOption = None,
    settings: SetOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find an equilibrium in each hour, and store it as an ordinary run."""
    from marketsim.io import parse_setting

    overrides = dict(map(parse_setting, settings or ()))
    with (
        output_folder(out, scenario) as folder,
        progress.loaded_engine(),
        _search_progress() as on_day,
    ):
        found = marketsim.equilibrium(
            scenario, game, folder, overrides=overrides, overwrite=overwrite, on_day=on_day
        )
    if as_json:
        say_json(_as_json(found) | {"folder": str(folder)})
        return
    say(found.verdict, bold=True)
    currency = Currency(found.results.scenario.currency)
    regret = currency.amount(f"{found.regret:,.2f}")
    scope = " within an hour" if found.linked_by else ""
    proof = f" It is proven that no deviation{scope} pays." if found.certainty == "proven" else ""
    label = "Remaining regret" if found.mixed is None else "Regret of the likeliest actions alone"
    say(f"{label}: {regret}; at most {found.relative_regret:.4%} in an hour.{proof}")
    say()
    action = found.actions.columns[2]
    rows = [
        [name, figure(x[action], 4), figure(x["profit"]), figure(x["regret"], 2)]
        for name, x in _by_genco(found).items()
    ]
    say_table(
        ["GENCO", f"mean {action}", f"day-ahead profit, {currency}", f"regret, {currency}"], rows
    )
    if len(found.forwards):
        say()
        rows = [
            [name, *(figure(x, 2) for x in row.values())] for name, row in _forwards(found).items()
        ]
        say_table(["contract", "mean MW sold", "of at most", f"at, {currency.per_mwh}"], rows)
    if found.mixed is not None:
        say()
        _say_mixture(found.mixed, action)
    say()
    say_summary(found.results, folder)


class _SlowDayNotes(logging.Handler):
    """Shows a step of the search now and then, once a day has taken long."""

    def __init__(self) -> None:
        super().__init__()
        self._last = monotonic()

    def restart(self) -> None:
        self._last = monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if monotonic() - self._last >= progress.LOG_SECONDS:
            note(record.getMessage())
            self.restart()


@contextmanager
def _search_progress() -> Iterator[progress.OnStep]:
    """Show the days done, and the search's steps within a slow one."""
    log, notes = logging.getLogger("marketsim.equilibrium"), _SlowDayNotes()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        with progress.day_progress() as show:

            def on_day(done: int, total: int) -> None:
                notes.restart()
                show(done, total)

            yield on_day
    finally:
        log.removeHandler(notes)
        log.setLevel(level)


def _by_genco(found: "marketsim.Equilibrium") -> dict[str, dict[str, float | None]]:
    """A fringe has no action."""
    how = {found.actions.columns[2]: "mean", "profit": "sum", "regret": "sum"}
    totals = found.actions.groupby("genco", sort=False).agg(how)
    return {
        str(name): {str(key): None if isnan(x) else x for key, x in row.items()}
        for name, row in totals.to_dict("index").items()
    }


def _forwards(found: "marketsim.Equilibrium") -> dict[str, dict[str, float]]:
    means = found.forwards.groupby("contract", sort=False)[["mw", "max_mw", "price"]].mean()
    return {str(name): {str(k): x for k, x in row.items()} for name, row in means.iterrows()}


def _as_json(found: "marketsim.Equilibrium") -> dict[str, object]:
    keys = ("game", "found", "certainty", "verdict", "unsettled_hours", "capped_hours", "regret")
    more = ("relative_regret", "unrestricted_regret", "linked_by", "taken_in_full")
    data = {key: getattr(found, key) for key in (*keys, *more)}
    mixed = None
    if found.mixed is not None:
        tables = {x: getattr(found.mixed, x).to_dict("records") for x in ("actions", "profiles")}
        mixed = vars(found.mixed) | tables
    return data | {
        "hours_with_several": int((found.hours.equilibria > 1).sum()),
        "price_low": float(found.hours.price_low.min()),
        "price_high": float(found.hours.price_high.max()),
        "mixed": mixed,
        "forwards": _forwards(found),
        "gencos": _by_genco(found),
    }


def _say_mixture(mixed: "marketsim.MixedEquilibrium", action: str) -> None:
    hour, rows = mixed.actions.hour.min(), []
    for name, listed in mixed.actions[mixed.actions.hour == hour].groupby("genco", sort=False):
        drawn = listed[listed.probability > 0][action]
        figures = drawn.min(), (listed[action] * listed.probability).sum(), drawn.max()
        rows.append(
            [str(name), str(len(listed)), str(len(drawn)), *(figure(x, 4) for x in figures)]
        )
    say(f"The {mixed.kind} equilibrium of hour {hour}. --json lists every action of every hour.")
    say_table(["GENCO", "actions", "played", f"least {action}", "mean", "most"], rows)
