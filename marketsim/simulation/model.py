"""The Mesa model."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import mesa

from marketsim.core.errors import ClearingError, InputError, MarketsimError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.io import ScenarioSource, load_scenario
from marketsim.market.index import Layout
from marketsim.results import Recorder, Results
from marketsim.simulation.agents import Consumer, ContractBuyer
from marketsim.simulation.checkpoint import Checkpoints
from marketsim.simulation.genco import Genco
from marketsim.simulation.iso import Iso
from marketsim.simulation.portfolio import Portfolio
from marketsim.simulation.what_if import Notice


class MarketModel(mesa.Model):
    """An electricity market. One step is one hour.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        out: a folder to stream the results to. Without it they stay in memory.
        overrides: values for dotted keys, such as `{"gencos.G1.strategy.factor": 1.2}`.
        overwrite: replace the results that `out` already holds.
        resume: go on with the unfinished run that `out` holds. This unpickles its checkpoint.
        collector: a Mesa `DataCollector`, to be called after every step.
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
    ) -> None:
        spec = load_scenario(scenario, overrides)
        super().__init__(rng=int(spec.seed))
        self.market, self.days = spec.market, spec.days
        self.hour = 0
        """The hours stepped so far, which is also the number of the next one."""
        self._collector, self._agent_numbers = collector, count(1)
        self._notice: Notice | None = None
        layout = Layout(spec)
        gencos = self._build_gencos(spec, layout)
        self.iso = Iso(self, layout, gencos)
        self.gencos = self._group(gencos)
        self.consumers = self._group([Consumer(self, x, spec.seed) for x in spec.consumers])
        self.contract_buyers = self._group([ContractBuyer(self, x) for x in spec.contracts])
        # Last, so that a scenario that cannot start leaves no folder behind.
        self._recorder = Recorder(spec, None if out is None else Path(out), overwrite, resume)
        self._checkpoints = None if out is None else Checkpoints(Path(out))
        if self._recorder.days_done:
            self._or_stop(partial(self._catch_up, Path(out or "")))

    @property
    def day(self) -> int:
        """The day of the next hour, counted from 0."""
        return self.hour // HOURS_PER_DAY

    @property
    def price(self) -> float:
        """The load-weighted day-ahead price of the hour last stepped."""
        return self.iso._mean_price(spot=False)

    @property
    def spot_price(self) -> float:
        """The load-weighted spot price of the hour last stepped."""
        return self.iso._mean_price(spot=True)

    def results(self) -> Results:
        """Return the tables of the days finished so far."""
        return self._recorder.results()

    def step(self) -> None:
        """Run one hour. The first of a day also holds the day-ahead market."""
        if self.day == self.days:
            raise MarketsimError(f"all {self.hour} hours are done. Raise `days` to run longer.")
        if not self.running:
            raise MarketsimError(f"the run stopped in hour {self.hour}, and cannot go on.")
        self._or_stop(self._advance)
        if self._collector is not None:
            self._collector.collect(self)

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 counts each model's agents in a table that would keep the model alive for ever.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None) is not None:
            agent.unique_id = next(self._agent_numbers)
        super().register_agent(agent)

    def close(self) -> None:
        """Stop early: store the finished days, and let go of the results folder."""
        self.running = False
        self._recorder.close()

    def _or_stop(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException:
            self.close()
            raise

    def _advance(self) -> None:
        self._run_hour(self.hour % HOURS_PER_DAY)
        self.hour += 1
        if self.hour % HOURS_PER_DAY == 0:
            self._between_days()

    def _between_days(self) -> None:
        checkpoints = self._checkpoints
        if self.day == self.days:
            self.close()
            if checkpoints is not None:
                checkpoints.remove()
        elif checkpoints is not None and checkpoints.is_due():
            checkpoints.save(self.day, {agent.name: agent._state() for agent in self.agents})

    def _catch_up(self, folder: Path) -> None:
        """Go from the checkpoint to the last stored day, by running the days between again."""
        assert self._checkpoints is not None
        done = self._recorder.days_done
        if done == self.days:
            self.hour = done * HOURS_PER_DAY
            self._between_days()
            return
        day, states = self._checkpoints.load(done)
        for agent in self.agents:
            vars(agent).update(states.get(agent.name, {}))
        self.hour = day * HOURS_PER_DAY
        while self.day < done:
            self._run_hour(self.hour % HOURS_PER_DAY)
            self.hour += 1
        if day < done and not self.iso._repeats(self._recorder.results()):
            raise InputError(
                f"{folder}: this run cannot be resumed, because running day {done - 1} again gave "
                "other results. A strategy must draw only from view.rng."
            )

    def _run_hour(self, hour: int) -> None:
        try:
            if hour == 0:
                self._open_day()
            self.iso._run_hour(hour)
        except ClearingError as error:
            raise ClearingError(error.cause, self.hour + error.hour) from None
        if hour == HOURS_PER_DAY - 1:
            self._close_day()

    def _close_day(self) -> None:
        if self.day == self._recorder.days_done:  # or else it is only catching up
            self.iso._record_day(self._recorder)
        for genco, result in zip(self.gencos, self.iso._close_day(), strict=True):
            genco._learn(result)

    def _prepare_day(self) -> Notice:
        """Do all that comes before the bids, once a day."""
        if self._notice is None or self._notice.day != self.day:
            demand = self.consumers.map("_bid")
            proposals = {buyer.name: buyer._propose() for buyer in self.contract_buyers}
            self.gencos.do("_open_day", self.iso._unit_state, proposals)
            if any(buyer.contract.optional for buyer in self.contract_buyers):
                self.gencos.do("_sign_contracts", self.iso._announce(demand))
            self._notice = self.iso._announce(demand)
        return self._notice

    def _open_day(self) -> None:
        notice = self._prepare_day()
        deliveries = self.iso._clear_day_ahead(notice, self.gencos.map("_bid", notice))
        plans = self.gencos.map("_schedule_units", deliveries)
        self.iso._open_spot(plans, self.consumers.map("_draw_real_demand"))

    def _build_gencos(self, scenario: Scenario, layout: Layout) -> list[Genco]:
        contracts = defaultdict(list)
        for contract in scenario.contracts:
            contracts[contract.seller].append(contract)
        gencos, first_unit = [], 0
        for spec in scenario.gencos:
            portfolio = Portfolio(spec, contracts[spec.name], layout, first_unit)
            gencos.append(Genco(self, spec, portfolio, scenario.seed))
            first_unit = portfolio.units.stop
        return gencos

    def _group(self, agents: list[mesa.Agent]) -> "mesa.agent.AgentSet":
        chosen = set(agents)
        return self.agents.select(lambda agent: agent in chosen)
