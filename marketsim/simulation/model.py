"""The Mesa model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from math import nan
from os import PathLike
from pathlib import Path
from typing import Any

import mesa

from marketsim.core.errors import ClearingError, MarketsimError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Contract, Scenario
from marketsim.io import ScenarioSource, load_scenario
from marketsim.market.design import MarketDesign
from marketsim.market.settlement.parties import Parties
from marketsim.market.submission import Submission
from marketsim.resources.plant import Plant, market_index
from marketsim.results import Recorder, Results
from marketsim.simulation.agents.counterparties import Consumer, ContractBuyer
from marketsim.simulation.agents.genco import Genco
from marketsim.simulation.agents.iso import Iso
from marketsim.simulation.agents.party import Party
from marketsim.simulation.books import Books
from marketsim.simulation.checkpoint import Checkpoints, States, require_repeat
from marketsim.simulation.mesa_tools import price_collector, seed_from
from marketsim.simulation.result_rows import ResultRows
from marketsim.simulation.strategy.disclosure import Disclosure


class MarketModel(mesa.Model):
    """An electricity market. One step is one hour.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        out: a folder to stream the results to. Without it they stay in memory.
        overrides: values for dotted keys, such as `{"gencos.G1.strategy.factor": 1.2}`.
        overwrite: replace the results that `out` already holds.
        resume: go on with the unfinished run that `out` holds. This unpickles its checkpoint.
        collector: a Mesa `DataCollector`, to be called after every step.
        rng: a seed in place of the scenario's. It may be given as `seed` too.

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 150}]}
    >>> model = marketsim.MarketModel(market)
    >>> while model.running:
    ...     model.step()
    >>> print(model.results().profit["A"])  # (50 - 20) x 100 MW x 24 hours
    72000.0
    """

    def __init__(
        self,
        scenario: ScenarioSource,
        out: str | PathLike[str] | None = None,
        *,
        overrides: Mapping[str, Any] | None = None,
        overwrite: bool = False,
        resume: bool = False,
        collector: "mesa.DataCollector | None" = None,
        rng: Any = None,
        # Were `seed` named here, Mesa 3.5's batch_run would overwrite the seeds that it is given.
        **keywords: Any,
    ) -> None:
        spec = load_scenario(scenario, overrides)
        if (given := seed_from(rng, keywords)) is not None:
            spec = replace(spec, seed=given)
        self._collector, self._agent_numbers = collector, count(1)
        self._guests: list[mesa.Agent] = []
        super().__init__(rng=int(spec.seed))
        self.market, self.days = spec.market, spec.days
        self.hour = 0
        """The hours stepped so far, which is also the number of the next one."""
        self._build(spec)
        # Last, so that a scenario that cannot start leaves no folder behind.
        self._recorder = Recorder(spec, None if out is None else Path(out), overwrite, resume)
        self._checkpoints = None if out is None else Checkpoints(Path(out))
        if self._recorder.days_done:
            self._or_stop(partial(self._catch_up, Path(out or "")))

    def _build(self, scenario: Scenario) -> None:
        index, seed = market_index(scenario), scenario.seed
        self._books = books = Books(MarketDesign.of(index), Parties(scenario, index))
        self._plant, self._rows = Plant(scenario, index), ResultRows(books)
        self._disclosure: Disclosure | None = None
        sold: dict[str, list[Contract]] = {name: [] for name in index.gencos}
        for contract in scenario.contracts:
            sold[contract.seller].append(contract)
        gencos = [Genco(self, x, sold[x.name], books, seed) for x in scenario.gencos]
        self.iso = Iso(self, scenario, books)
        self.gencos = self._group(gencos)
        self.consumers = self._group([Consumer(self, x, books, seed) for x in scenario.consumers])
        buyers = [ContractBuyer(self, contract, books) for contract in scenario.contracts]
        self.contract_buyers, self._buyers = self._group(buyers), buyers
        self._parties: list[Party] = [*gencos, self.iso, *self.consumers, *buyers]

    # The day, as docs/market-rules.md tells it.

    def _run_hour(self, hour: int) -> None:
        if hour == 0:
            self._open_day()
        self.iso.run_spot(hour)
        if hour == HOURS_PER_DAY - 1:
            self._close_day()

    def _open_day(self) -> None:
        awards = self.iso.clear_day_ahead(self._take_bids(self._sign_contracts()))
        plan = self._plant.plan(self._books.design, awards, self.gencos.map("foresight"))
        operation = self._plant.operate(self.gencos.map("schedule_units", plan))
        self.iso.open_spot(operation, self.consumers.map("draw_real_demand"))

    def _sign_contracts(self) -> Disclosure:
        """Do all that comes before the bids, once a day, and return what the ISO then tells."""
        day, iso, gencos = self.day, self.iso, self.gencos
        if self._disclosure is None or self._disclosure.day != day:
            demand = self.consumers.map("bid", day)
            proposals = {buyer.name: buyer.propose(day) for buyer in self._buyers}
            gencos.do("open_day", day, self._plant.open_day(day), proposals)
            public = demand, self._plant.public()
            if any(buyer.contract.optional for buyer in self._buyers):
                gencos.do("sign_contracts", iso.announce(day, gencos.map("declare"), *public))
            self._disclosure = iso.announce(day, gencos.map("declare"), *public)
        return self._disclosure

    def _take_bids(self, disclosure: Disclosure) -> list[Submission]:
        submissions: list[Submission] = self.gencos.map("bid", disclosure)
        return submissions

    def _close_day(self) -> None:
        self._rows.record(self._recorder)
        self.gencos.do("learn", self.iso.close_day())

    # Stepping, as Mesa and its users see it.

    @property
    def day(self) -> int:
        """The day of the next hour, counted from 0."""
        return self.hour // HOURS_PER_DAY

    @property
    def price(self) -> float:
        """The load-weighted day-ahead price of the hour last stepped."""
        return float(next(reversed(self._books.mean_prices(spot=False)), nan))

    @property
    def spot_price(self) -> float:
        """The load-weighted spot price of the hour last stepped."""
        return float(next(reversed(self._books.mean_prices(spot=True)), nan))

    @cached_property
    def datacollector(self) -> "mesa.DataCollector":
        """The `collector`, or else one with `price` and `spot_price` for every step.

        That one is filled from the results when first asked for, so a run pays nothing until then.
        """
        if self._collector is None:
            self._collector = price_collector(self.results(), self._books, self.hour, self.steps)
        return self._collector

    def results(self) -> Results:
        """Return the tables of the days finished so far."""
        self._rows.hand_over(self._recorder)
        return self._recorder.results()

    def step(self) -> None:
        """Run one hour, then step any agents that were added. A day's first hour also bids."""
        if self.hour == self.days * HOURS_PER_DAY:
            raise MarketsimError(f"all {self.hour} hours are done. Raise `days` to run longer.")
        if not self.running:
            raise MarketsimError(f"the run stopped in hour {self.hour}, and cannot go on.")
        self._or_stop(self._step)
        if self._collector is not None:
            self._collector.collect(self)

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 counts each model's agents in a table that would keep the model alive for ever.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None) is not None:
            agent.unique_id = next(self._agent_numbers)
        super().register_agent(agent)
        if not isinstance(agent, Party):
            self._guests.append(agent)

    def close(self) -> None:
        """Stop early: store the finished days, and let go of the results folder."""
        self.running = False
        with self._recorder:
            self._rows.hand_over(self._recorder)

    def _or_stop(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException:
            self.close()
            raise

    def _step(self) -> None:
        self._advance()
        if self.hour % HOURS_PER_DAY == 0:
            self._between_days()
        if self._guests:
            self._guests = [agent for agent in self._guests if agent in self.agents]
            for agent in tuple(self._guests):
                if agent in self.agents:  # an earlier one may have removed it
                    agent.step()

    def _advance(self) -> None:
        try:
            self._run_hour(self.hour % HOURS_PER_DAY)
        except ClearingError as error:
            raise ClearingError(error.cause, self.hour + error.hour) from None
        self.hour += 1

    def _between_days(self) -> None:
        checkpoints = self._checkpoints
        if self.day == self.days:
            self.close()
            if checkpoints is not None:
                checkpoints.remove()
        elif checkpoints is not None and checkpoints.is_due():
            checkpoints.save(self.day, self._carried())

    def _carried(self) -> States:
        return [self._plant.state, *(party.carried() for party in self._parties)]

    def _restore(self, day: int, states: States) -> None:
        """Go to a day's morning. With no states, that is the first."""
        if states:
            self._plant.state = states[0]
            for party, carried in zip(self._parties, states[1:], strict=True):
                party.restore(carried)
        self.hour = day * HOURS_PER_DAY

    def _catch_up(self, folder: Path) -> None:
        """Go from the checkpoint to the last stored day, by running the days between again."""
        assert self._checkpoints is not None
        done = self._recorder.days_done
        if done == self.days:
            self.hour = done * HOURS_PER_DAY
            self._between_days()
            return
        self._restore(*self._checkpoints.load(done))
        stored = self._recorder.results()
        while self.day < done:
            for _ in range(HOURS_PER_DAY):
                self._advance()
            require_repeat(folder, stored, self._books)

    def _group(self, agents: list[mesa.Agent]) -> "mesa.agent.AgentSet":
        chosen = set(agents)
        return self.agents.select(lambda agent: agent in chosen)
