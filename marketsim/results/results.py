"""A run's results, wherever they are kept."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa

from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.results.notebook import summary_html
from marketsim.results.schema import plain_schema
from marketsim.results.storage.folder import SCENARIO_FILE, read_folder, stored_scenario
from marketsim.results.storage.manifest import Manifest
from marketsim.results.storage.parts import Part
from marketsim.results.summary import Summary, profit_by_party, summarise


class Results:
    """What `marketsim.run` and `marketsim.load` return. Each table is read when first used."""

    def __init__(
        self,
        manifest: Manifest,
        parts: Sequence[Part],
        folder: Path | None,
        scenario: Scenario | None = None,
    ) -> None:
        self._manifest = manifest
        self._stored = parts
        self._folder = folder
        self._scenario = scenario
        self._stamp = _stamp(folder)

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run."""
        if self._scenario is None:
            assert self._folder is not None
            self._check_not_replaced()
            self._scenario = stored_scenario(self._folder)
        return self._scenario

    @property
    def seed(self) -> int:
        return self._manifest.seed

    @property
    def days(self) -> int:
        """The number of finished days, which are the ones in the tables."""
        return self._manifest.days_done

    @property
    def complete(self) -> bool:
        """Whether every day of the scenario was finished."""
        return self._manifest.complete

    @property
    def folder(self) -> Path | None:
        """Where the results are stored, or None if they are in memory."""
        return self._folder

    @property
    def fallbacks(self) -> int:
        """How many clearings went to a library solver."""
        return self._manifest.fallbacks

    @cached_property
    def prices(self) -> pd.DataFrame:
        """hour, market, bus, price, energy, congestion, loss"""
        return self._frame("prices")

    @cached_property
    def awards(self) -> pd.DataFrame:
        """hour, market, party, mw"""
        return self._frame("awards")

    @cached_property
    def output(self) -> pd.DataFrame:
        """hour, genco, unit, on, mw, co2_t"""
        return self._frame("output")

    @cached_property
    def flows(self) -> pd.DataFrame:
        """hour, market, line, mw, shadow_price"""
        return self._frame("flows")

    @cached_property
    def balance(self) -> pd.DataFrame:
        """hour, market, demand_mw, unserved_mw, spilled_mw, loss_mw"""
        return self._frame("balance")

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """hour, party, item, amount"""
        return self._frame("accounts")

    @cached_property
    def offers(self) -> pd.DataFrame:
        """hour, market, genco, unit, mw, price_from, price_to, bus"""
        return self._frame("offers")

    @cached_property
    def deliveries(self) -> pd.DataFrame:
        """hour, market, genco, bus, mw, firm_mw, contract_mw, moved_mw, willingness, spilled_mw"""
        return self._frame("deliveries")

    @cached_property
    def loads(self) -> pd.DataFrame:
        """hour, market, party, bus, demand_mw, unserved_mw, spilled_mw"""
        return self._frame("loads")

    @cached_property
    def contracts(self) -> pd.DataFrame:
        """hour, contract, mw"""
        return self._frame("contracts")

    @cached_property
    def outages(self) -> pd.DataFrame:
        """hour, genco, unit"""
        return self._frame("outages")

    @cached_property
    def mitigations(self) -> pd.DataFrame:
        """hour, genco, bus"""
        return self._frame("mitigations")

    @cached_property
    def storage(self) -> pd.DataFrame:
        """hour, genco, unit, charge_mw, discharge_mw, energy_mwh"""
        return self._frame("storage")

    @cached_property
    def storage_awards(self) -> pd.DataFrame:
        """hour, market, genco, unit, mw, firm_mw, moved_mw"""
        return self._frame("storage_awards")

    @cached_property
    def transfers(self) -> pd.DataFrame:
        """hour, market, from_zone, to_zone, mw, shadow_price"""
        return self._frame("transfers")

    @cached_property
    def contingencies(self) -> pd.DataFrame:
        """hour, market, line, outage, mw, shadow_price"""
        return self._frame("contingencies")

    @cached_property
    def redispatch_offers(self) -> pd.DataFrame:
        """hour, genco, unit, bus, mw, price_from, price_to"""
        return self._frame("redispatch_offers")

    @cached_property
    def redispatch_prices(self) -> pd.DataFrame:
        """hour, market, bus, price"""
        return self._frame("redispatch_prices")

    @cached_property
    def reserves(self) -> pd.DataFrame:
        """hour, genco, unit, mw, price"""
        return self._frame("reserves")

    @cached_property
    def reserve_offers(self) -> pd.DataFrame:
        """hour, genco, unit, mw, price"""
        return self._frame("reserve_offers")

    @cached_property
    def commitments(self) -> pd.DataFrame:
        """hour, genco, unit, on, mw, firm_mw, no_load_price, hot_start_price, cold_start_price,
        make_whole"""
        return self._frame("commitments")

    @cached_property
    def commitment_gaps(self) -> pd.DataFrame:
        """hour, cost, bound, gap"""
        return self._frame("commitment_gaps")

    @cached_property
    def storage_values(self) -> pd.DataFrame:
        """hour, genco, unit, price"""
        return self._frame("storage_values")

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """hour, genco, unit, block, mw, price, accepted"""
        return self._frame("blocks")

    @cached_property
    def times(self) -> pd.DatetimeIndex | None:
        """When each finished hour begins, or None if the scenario has no `start`.

        Every day has 24 hours, so the stamps stay on the clock of hour 0 through a clock change.
        """
        if self.scenario.start is None:
            return None
        hours = self.days * HOURS_PER_DAY
        return pd.date_range(self.scenario.start, periods=hours, freq="h", unit="us", name="time")

    @cached_property
    def profit(self) -> "pd.Series[float]":
        """The sum of each party's accounts, by party."""
        profit = profit_by_party(self._parts())
        parties = pd.Index(list(profit), dtype=str, name="party")
        return pd.Series(list(profit.values()), parties, dtype=float, name="profit")

    def summary(self) -> Summary:
        """Return the run's headline figures, as plain data that can be written as JSON."""
        return summarise(self.scenario, self._manifest, self._parts())

    def __repr__(self) -> str:
        where = "memory" if self._folder is None else self._folder
        return f"<Results: {self.days} of {self._manifest.days_planned} days, in {where}>"

    def _repr_html_(self) -> str:
        return summary_html(self.summary(), self._manifest.days_planned)

    def _frame(self, table: str) -> pd.DataFrame:
        schema = plain_schema(table)
        pieces = [part.read(table).cast(schema) for part in self._parts()]
        return pa.concat_tables(pieces or [schema.empty_table()]).to_pandas()

    def _parts(self) -> Sequence[Part]:
        self._check_not_replaced()
        return self._stored

    def _check_not_replaced(self) -> None:
        """Tables are read late, and must not come from another run that has since been put here."""
        if _stamp(self._folder) != self._stamp:
            raise InputError(
                f"{self._folder}: these results were moved or replaced after they were opened. "
                "Load them again."
            )


class ResultsInParts(Results):
    """Results as the package itself reads them. These members are not promised to users."""

    @property
    def manifest(self) -> Manifest:
        return self._manifest

    @property
    def parts(self) -> Sequence[Part]:
        return self._parts()


def load(folder: str | PathLike[str]) -> Results:
    """Open a results folder, finished or not. No code in it is run.

    >>> import marketsim
    >>> _ = marketsim.run("duopoly", "two_days", overrides={"days": 2})
    >>> results = marketsim.load("two_days")
    >>> results.complete, len(results.output)  # 2 units x 48 hours
    (True, 96)
    """
    path = Path(folder)
    return ResultsInParts(*read_folder(path), path.absolute())


def opened(results: Results | str | PathLike[str]) -> tuple[ResultsInParts, Sequence[Part]]:
    """Return results, loading them if a folder was given, and their parts."""
    if not isinstance(results, Results):
        results = load(results)
    assert isinstance(results, ResultsInParts)
    return results, results.parts


def _stamp(folder: Path | None) -> tuple[int, int] | None:
    """Tell one run in a folder from the next, each of which writes the scenario file anew."""
    if folder is None or not (folder / SCENARIO_FILE).is_file():
        return None
    status = (folder / SCENARIO_FILE).stat()
    return status.st_ino, status.st_mtime_ns
