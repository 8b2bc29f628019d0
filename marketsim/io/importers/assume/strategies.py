"""The nearest of our strategies to each of ASSUME's, under its present names and its older ones."""

import re

from marketsim.io.importers.assumptions import Assumptions, quoted

LEARNER = "q_learning"
AT_COST = "marginal_cost"
PRICE_TAKER = "competitive"

_EXACT = re.compile(r"naive|naive_eom|(powerplant|demand)_energy_naive(_balancing)?")
_NEAREST = {
    r"learning|^rl": LEARNER,
    r"cournot": "markup",
    r"flexable|heuristic|dmas": PRICE_TAKER,
}


def is_exact(strategy: str) -> bool:
    return bool(_EXACT.fullmatch(strategy))


def nearest(strategy: str, name: str, notes: Assumptions) -> str:
    """Record which it is, for the unit or the operator of this name."""
    if is_exact(strategy):
        notes.assume(f"The strategy {quoted(strategy)} is {AT_COST}", name)
        return AT_COST
    found = (ours for words, ours in _NEAREST.items() if re.search(words, strategy.lower()))
    ours = next(found, AT_COST)
    notes.warn(f"The strategy {quoted(strategy)} becomes {ours}, which is only the nearest", name)
    return ours
