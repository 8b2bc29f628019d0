"""Who is a price maker, where, and against whom."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from marketsim.analysis.power.sample import Tally
from marketsim.analysis.power.scale import NOISE, denoised, ratio
from marketsim.core.arrays import Floats, share

_RIVALS = ("actual", "competitive")
_SAME = 1 - 1e-4
"""Of moves this near in size, the first is reported, so that rounding does not choose."""


class _Moves(NamedTuple):
    """Each is (GENCOs, rivals, places)."""

    per_mwh: Floats
    impact: Floats
    margin: Floats
    strength: Floats
    """The move over the least that makes a price maker."""


def verdicts(
    tallies: Sequence[Tally], buses: Sequence[str], threshold: float, least: float
) -> pd.DataFrame:
    """`tallies` are those against actual and against competitive rivals."""
    market, local = (_moves(tallies, prefix, threshold, least) for prefix in ("", "bus_"))
    capped = np.array([x.total("capped") for x in tallies]).T
    rows: list[dict[str, Any]] = []
    for genco in range(len(capped)):
        wide, near = (_strongest(x, genco) for x in (market, local))
        scope = "market" if market.strength[wide] >= 1 else None
        scope = scope or ("local" if local.strength[near] >= 1 else None)
        rivals = (near if scope == "local" else wide)[1]
        rows.append(
            {
                "price_impact": market.impact[wide],
                "verdict": "price maker" if scope else "price taker",
                "scope": scope,
                "rivals": _RIVALS[rivals] if scope else None,
                "price_impact_per_mwh": market.per_mwh[wide],
                "price_impact_margin": market.margin[wide],
                "local_bus": buses[near[2]] if local.per_mwh[near] else None,
                "local_impact": local.impact[near],
                "local_impact_per_mwh": local.per_mwh[near],
                "local_impact_margin": local.margin[near],
                "cap_hours": round(capped[genco, rivals]),
            }
        )
    return pd.DataFrame(rows)


def _moves(tallies: Sequence[Tally], prefix: str, threshold: float, least: float) -> _Moves:
    def gathered(arrays: list[Floats]) -> Floats:
        return np.stack([x.reshape(len(x), -1) for x in arrays], axis=1)

    move, level, load = (
        gathered([x.total(prefix + key) for x in tallies]) for key in ("move", "level", "load")
    )
    per_mwh, price = denoised(share(move, load), NOISE * least), share(level, load)
    impact = ratio(per_mwh, price, least)
    margin = gathered([x.ratio_margin(f"{prefix}move", f"{prefix}level") for x in tallies])
    strength = np.abs(per_mwh) / np.maximum(threshold * price, least)
    return _Moves(per_mwh, impact, np.where(np.isnan(impact), np.nan, margin), strength)


def _strongest(moves: _Moves, genco: int) -> tuple[int, int, int]:
    """Competitive rivals are reported only where they alone make it a price maker."""
    on_actual, on_competitive = moves.strength[genco].max(axis=1)
    rivals = int(on_actual < 1 <= on_competitive)
    strength = moves.strength[genco, rivals]
    enough = max(_SAME * strength.max(), float(strength.max() >= 1))
    return genco, rivals, int((strength >= enough).argmax())
