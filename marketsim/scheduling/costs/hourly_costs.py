"""A fleet's costs under some conditions, remembered for as long as the days repeat."""

from weakref import WeakKeyDictionary

from marketsim.scheduling.costs.output_cost import hourly_options
from marketsim.scheduling.costs.unit_cost import hourly_pieces
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.records import Conditions, Records
from marketsim.scheduling.unit_tables import UnitTables


class HourlyCosts:
    """Nothing may write to its arrays."""

    def __init__(self, tables: UnitTables, conditions: Conditions, key: list[bytes]) -> None:
        self.key, self._tables = key, tables
        self.pieces = hourly_pieces(tables, conditions.fuel_cost)
        self._options: tuple[Records, Records] | None = None

    def options(self, conditions: Conditions) -> tuple[Records, Records]:
        """As `hourly_options`, given the same conditions again."""
        if self._options is None:
            self._options = hourly_options(self._tables, self.pieces, conditions)
        return self._options


_latest: WeakKeyDictionary[Fleet, HourlyCosts] = WeakKeyDictionary()


def hourly_costs(fleet: Fleet, conditions: Conditions) -> HourlyCosts:
    """`conditions` are plain."""
    key, costs = [array.tobytes() for array in conditions], _latest.get(fleet)
    if costs is None or costs.key != key:
        costs = _latest[fleet] = HourlyCosts(fleet.tables, conditions, key)
    return costs
