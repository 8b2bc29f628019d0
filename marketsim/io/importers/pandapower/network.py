"""What is in service in a pandapower network, and what its switches join or part."""

from collections import Counter

from networkx.utils import UnionFind

from marketsim.core.errors import InputError
from marketsim.io.importers.pandapower.saved import Saved
from marketsim.io.importers.sheet import Row

_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}


class Network:
    def __init__(self, saved: Saved) -> None:
        self.saved = saved
        self.rows = {table: sheet.rows() for table, sheet in saved.tables.items() if len(sheet)}
        self.buses = {row.name: row for row in self.rows.get("bus", ())}
        if not self.buses:
            raise InputError(f"{saved.label}: the network has no buses.")
        self.live = {name for name, row in self.buses.items() if row.flag("in_service", True)}
        self.opened: dict[tuple[str, str], set[str]] = {}
        """The buses at which a branch is switched off."""
        self.couplers: list[Row] = []
        """Closed switches between buses that have an impedance."""
        self.node = self._switch()
        """The bus that stands for each bus, and for all that closed switches join to it."""
        self._given = Counter(
            row.text("name", "").strip()
            for table, rows in self.rows.items()
            if table not in ("bus", "switch")
            for row in rows
        )

    def in_service(self, table: str, *ends: str) -> list[Row]:
        """The rows that are, with their buses."""
        return [
            row
            for row in self.rows.get(table, ())
            if row.flag("in_service", True)
            and self.live.issuperset([self.bus(row, end) for end in ends])
            and (len(ends) < 2 or (table, row.name) not in self.opened)
        ]

    def bus(self, row: Row, title: str = "bus") -> str:
        return row.one_of(title, self.buses)

    def kv(self, row: Row, title: str = "bus") -> float:
        return self.buses[self.bus(row, title)].positive("vn_kv")

    def name(self, table: str, row: Row) -> str:
        """Its own name, if that tells it from all others, and otherwise as in `gen_0`."""
        given = row.text("name", "").strip()
        is_apt = given and self._given[given] == 1 and not given.isdigit()
        return given if is_apt else f"{table}_{row.name}"

    def _switch(self) -> dict[str, str]:
        joined: UnionFind[str] = UnionFind()
        names = {x: {row.name for row in self.rows.get(x, ())} for x in _SWITCHED.values()}
        for row in self.rows.get("switch", ()):
            kind, bus = row.one_of("et", ("b", *_SWITCHED), "kind of switch"), self.bus(row)
            if kind != "b":
                element = row.one_of("element", names[_SWITCHED[kind]], _SWITCHED[kind])
                if not row.flag("closed", True):
                    self.opened.setdefault((_SWITCHED[kind], element), set()).add(bus)
            elif {bus, other := self.bus(row, "element")} <= self.live and row.flag("closed", True):
                if row.amount("z_ohm", 0.0):
                    self.couplers.append(row)
                else:
                    joined.union(bus, other)
        first: dict[str, str] = {}
        return {bus: first.setdefault(joined[bus], bus) for bus in self.buses}
