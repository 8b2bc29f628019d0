"""pandapower's costs, as those of what each element feeds in."""

from itertools import pairwise
from numbers import Real
from typing import Any

from marketsim.io.importers.assumptions import Assumptions
from marketsim.io.importers.pandapower.network import Network
from marketsim.io.importers.sheet import Row
from marketsim.io.schema.fields import ANY

BUYERS = ("load", "storage")
"""These count the power that they draw as positive."""

_KINDS = ("gen", "sgen", "ext_grid", "dcline", *BUYERS)


class Costs:
    def __init__(self, network: Network, notes: Assumptions) -> None:
        self._notes = notes
        self._rows: dict[tuple[str, str], tuple[str, Row]] = {}
        self._any_piecewise = "pwl_cost" in network.rows
        self._none = not self._any_piecewise and "poly_cost" not in network.rows
        names = {kind: {row.name for row in network.rows.get(kind, ())} for kind in _KINDS}
        for table in ("poly_cost", "pwl_cost"):
            for row in network.rows.get(table, ()):
                if row.text("power_type", "p") != "p" and row.one_of("power_type", ["q"], "power"):
                    continue
                kind = row.one_of("et", _KINDS, "kind of element")
                if (element := row.text("element")) not in names[kind]:
                    notes.warn(f"Costs of a {kind} that does not exist are left out", element)
                elif self._rows.setdefault((kind, element), (table, row))[1] is not row:
                    raise row.error(f"{kind} {element} already has a cost. Keep one.")
        if self._none:
            notes.warn("The network has no costs. As in pandapower, all power costs 1 per MWh")

    def has_one(self, table: str, element: Row) -> bool:
        return (table, element.name) in self._rows

    def keys(self, table: str, element: Row, name: str) -> dict[str, Any]:
        if self._none:
            return {"cost_linear": 1.0}
        if not self.has_one(table, element):
            self._notes.assume("These have no cost, so their power is free", name)
            return {}
        kind, row = self._rows[table, element.name]
        sign = -1 if table in BUYERS else 1
        if kind == "pwl_cost":
            return self._piecewise(row, sign, name)
        quadratic = sign * row.number("cp2_eur_per_mw2", 0.0)
        if quadratic < 0 and sign > 0:
            raise row.error("cp2_eur_per_mw2 is negative, and a quadratic cost must be convex.")
        if quadratic < 0:
            self._notes.warn(
                "A buyer's positive cp2_eur_per_mw2 is a rising cost, though pandapower negates it",
                name,
            )
        fixed = sign * row.number("cp0_eur", 0.0)
        if fixed and self._any_piecewise:
            self._notes.leave_out("cp0_eur, which pandapower drops beside piecewise costs", name)
        return {
            "cost_fixed": 0.0 if self._any_piecewise else fixed,
            "cost_linear": sign * row.number("cp1_eur_per_mw", 0.0),
            "cost_quadratic": abs(quadratic),
        }

    def _piecewise(self, row: Row, sign: int, name: str) -> dict[str, Any]:
        """The first slope runs through 0."""
        steps = row.cell("points")
        steps = steps.tolist() if hasattr(steps, "tolist") else steps
        if not (isinstance(steps, list | tuple) and steps and all(map(_is_step, steps))):
            raise row.error("points must be a list of [from MW, to MW, cost per MWh].")
        if any(before[1] != after[0] for before, after in pairwise(steps)):
            raise row.error("each step of points must begin where the one before ends.")
        if len(steps) == 1:
            return {"cost_linear": sign * float(steps[0][2])}
        if sign < 0:
            self._notes.warn(
                "As in pandapower, the MW of a buyer's piecewise cost count as power fed in", name
            )
        if any(sign * before[2] > sign * after[2] for before, after in pairwise(steps)):
            self._notes.warn("Piecewise costs that are not convex are offered on their hull", name)
        points = [[float(steps[0][0]), float(sign * steps[0][0] * steps[0][2])]]
        for low, high, slope in steps:
            points.append([float(high), points[-1][1] + sign * (high - low) * slope])
        return {"cost_points": points}


def _is_step(step: Any) -> bool:
    numbers = step if isinstance(step, list | tuple) else ()
    return len(numbers) == 3 and all(isinstance(x, Real) and ANY.holds(x) for x in numbers)


def shifted(costs: dict[str, Any], mw: float) -> dict[str, Any]:
    """The same costs, of output counted from `mw`."""
    linear, quadratic = costs.get("cost_linear", 0.0), costs.get("cost_quadratic", 0.0)
    return {
        "cost_fixed": costs.get("cost_fixed", 0.0) + (linear + quadratic * mw) * mw,
        "cost_linear": linear + 2 * quadratic * mw,
        "cost_quadratic": quadratic,
        "cost_points": [[x - mw, cost] for x, cost in costs.get("cost_points", ())] or None,
    }
