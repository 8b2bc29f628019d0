"""Transformers, from their rating plates to per unit, in pandapower's T model."""

import cmath
from math import asin, degrees, isnan, nan, radians, sqrt
from typing import NamedTuple

from marketsim.io.importers.market import BASE_MVA
from marketsim.io.importers.sheet import Row

SIDES = ("hv", "mv", "lv")


class Winding(NamedTuple):
    """A two-winding transformer, or one arm of a three-winding one."""

    mva: float
    impedance: complex
    """Per unit on its own rating, like `admittance`."""
    admittance: complex
    hv: complex
    """Its rated voltage over its bus's, times what its taps add. So is `lv`."""
    lv: complex
    shift_deg: float
    hv_share: complex = 0.5 + 0.5j
    """Of the resistance and of the reactance, what lies before the magnetising branch."""

    def line_keys(self, parallel: float = 1.0) -> dict[str, float]:
        whole, share = self.impedance, self.hv_share
        first = complex(whole.real * share.real, whole.imag * share.imag)
        series = whole + first * (whole - first) * self.admittance
        series *= abs(self.lv) ** 2 * BASE_MVA / self.mva / parallel
        return {
            "reactance": series.imag,
            "resistance": series.real,
            "tap": abs(self.hv / self.lv),
            "shift_deg": self.shift_deg + degrees(cmath.phase(self.hv) - cmath.phase(self.lv)),
        }


def two_windings(row: Row, hv_kv: float, lv_kv: float) -> Winding:
    mva = row.positive("sn_mva")
    ratios = {
        "hv": row.positive("vn_hv_kv") / hv_kv + 0j,
        "lv": row.positive("vn_lv_kv") / lv_kv + 0j,
    }
    for tap in ("tap", "tap2"):
        if (side := row.text(f"{tap}_side", "")) in ratios:
            ratios[side] *= _tap_factor(row, tap)
    share = (row.number(f"leakage_{part}_ratio_hv", 0.5) for part in ("resistance", "reactance"))
    impedance, shift = _impedance(row, "vk_percent", "vkr_percent"), row.number("shift_degree", 0.0)
    return Winding(
        mva, impedance, _admittance(row, mva), ratios["hv"], ratios["lv"], shift, complex(*share)
    )


def three_windings(row: Row, kv: dict[str, float]) -> dict[str, Winding]:
    """The arms of its star, whose centre is at the voltage of the high side's bus."""
    mva = {side: row.positive(f"sn_{side}_mva") for side in SIDES}
    pairs = {
        side: _impedance(row, f"vk_{side}_percent", f"vkr_{side}_percent") / min(mva[side], mva[to])
        for side, to in zip(SIDES, ("mv", "lv", "hv"), strict=True)
    }
    arms = {}
    for side, opposite in zip(SIDES, ("mv", "lv", "hv"), strict=True):
        impedance = (sum(pairs.values()) / 2 - pairs[opposite]) * mva[side]
        centre = row.positive("vn_hv_kv") / kv["hv"] + 0j
        outer = row.positive(f"vn_{side}_kv") / kv[side] + 0j
        if row.text("tap_side", "") == side:
            if row.flag("tap_at_star_point", False):
                centre /= _tap_factor(row, "tap")
            else:
                outer *= _tap_factor(row, "tap")
        admittance = _admittance(row, mva[side]) if side == row.text("loss_side", "hv") else 0
        hv, lv = (outer, centre) if side == "hv" else (centre, outer)
        shift = 0.0 if side == "hv" else row.number(f"shift_{side}_degree", 0.0)
        arms[side] = Winding(mva[side], impedance, admittance, hv, lv, shift)
    return arms


def _impedance(row: Row, size: str, resistance: str) -> complex:
    whole, real = row.number(size), row.number(resistance, 0.0)
    if abs(real) > abs(whole):
        raise row.error(f"{resistance} ({real:g}) is above {size} ({whole:g}).")
    return complex(real, sqrt(whole**2 - real**2) * (1 if whole > 0 else -1)) / 100


def _admittance(row: Row, mva: float) -> complex:
    whole, real = row.number("i0_percent", 0.0) / 100, row.number("pfe_kw", 0.0) / 1000 / mva
    return complex(real, -sqrt(max(whole**2 - real**2, 0)))


def _tap_factor(row: Row, tap: str) -> complex:
    """What the tap multiplies its side's voltage by."""
    steps = row.number(f"{tap}_pos", nan) - row.number(f"{tap}_neutral", nan)
    share = row.number(f"{tap}_step_percent", 0.0) / 100
    angle = radians(row.number(f"{tap}_step_degree", 0.0))
    kind = "Ideal" if row.flag(f"{tap}_phase_shifter", False) else "Ratio"
    if (title := f"{tap}_changer_type") in row.sheet:
        kinds = ("Ratio", "Symmetrical", "Ideal", "Tabular", "None", "nan")
        kind = row.text(title, "") and row.one_of(title, kinds, "kind of tap changer")
    if isnan(steps) or kind not in ("Ratio", "Symmetrical", "Ideal"):
        return 1
    if kind != "Ideal":
        if (factor := 1 + steps * cmath.rect(share, angle)).real < 1e-3:
            raise row.error(f"{tap}_pos leaves the winding with no voltage.")
        return factor
    if (share and angle) or abs(steps * share) > 2:
        raise row.error("an ideal phase shifter needs one small step, in degrees or in per cent.")
    return cmath.rect(1, steps * angle + 2 * asin(steps * share / 2))
