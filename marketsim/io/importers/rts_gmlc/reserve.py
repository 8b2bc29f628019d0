"""The spinning reserve products, as one requirement for the whole system."""

from math import inf

from marketsim.io.importers.market import Market
from marketsim.io.importers.rts_gmlc.series import Pointers, listed_in
from marketsim.io.importers.sheet import Row

_ELIGIBLE = ("Eligible Device SubCategories", "Eligible Gen Categories")


class Reserve:
    def __init__(
        self, rows: list[Row], scheduled: list[str] | None, pointers: Pointers, market: Market
    ) -> None:
        self._products: list[tuple[float, list[str]]] = []
        """The minutes in which each must come, and the categories that may hold it."""
        given = {row.name: row for row in rows}
        names = dict.fromkeys([*given, *(x.text("Object") for x in pointers.of("Requirement"))])
        for name in names:
            pointers.skip(name, "Requirement")
            if scheduled is not None and not name.startswith(tuple(scheduled)):
                market.notes.leave_out("Reserve products that are not scheduled", name)
            elif not name.lower().startswith("spin_up"):
                market.notes.warn("Only spinning reserve is bought here, and not", name)
            else:
                self._add(name, given.get(name), pointers, market)
        if len(self._products) > 1:
            market.notes.warn("The regions' spinning reserves are one sum, which any unit may hold")

    def _add(self, name: str, row: Row | None, pointers: Pointers, market: Market) -> None:
        series = pointers.get(name, "Requirement")
        mw = row.amount("Requirement (MW)") if series is None and row else series
        market.rules["reserve_mw"] = market.rules.get("reserve_mw", 0) + mw
        eligible = [x for title in _ELIGIBLE if row for x in listed_in(row.text(title, ""))]
        self._products.append((row.amount("Timeframe (sec)", inf) / 60 if row else inf, eligible))
        market.notes.assume("A unit's reserve is at most its ramp within the product's timeframe")

    def most_mw(self, generator: Row, size: float) -> float:
        category = generator.text("Category", "")
        minutes = [
            time
            for time, eligible in self._products
            if category in eligible or not (category and eligible)
        ]
        if not minutes:
            return 0.0 if self._products else inf
        most = max(minutes) * (generator.amount("Ramp Rate MW/Min", 0.0) or inf)
        return most if most < size else inf
