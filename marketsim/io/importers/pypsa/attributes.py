"""What becomes of each attribute of each component, as of PyPSA 1.4. Any other is warned of."""

from math import inf, nan
from typing import NamedTuple

HARMLESS_TABLES = ("sub_networks", "shapes", "investment_periods")

_LABELS = "name type carrier country location operator osm_name ref tags geometry wkt_srid_4326"
_INVESTMENT = (
    "capital_cost overnight_cost discount_rate fom_cost build_year lifetime length terrain_factor"
)
_POWER_FLOW = "control q_set v_mag_pu_set v_mag_pu_min v_mag_pu_max"
_RESULTS = (
    "p q e p0 p1 q0 q1 status start_up shut_down maintenance maintenance_start state_of_charge "
    "p_dispatch p_store spill marginal_price v_mag_pu v_ang generator sub_network x_pu r_pu g_pu "
    "b_pu x_pu_eff r_pu_eff v_nom phase_shift_opt capital_cost_piecewise_opt "
    "marginal_cost_piecewise_opt mu_upper mu_lower mu_p_set mu_e_set mu_ramp_limit_up "
    "mu_ramp_limit_down mu_state_of_charge_set mu_energy_balance"
)
_UNIT_TIMES = (
    "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before "
    "down_time_before ramp_limit_start_up ramp_limit_shut_down p_init"
)
_MAINTENANCE = "maintenance_duration maintenance_pu maintenance_events"
_SURVEY = "voltage frequency typ cables wires from_relation length_m i_th_max_a c_nfkm"
"""What SciGRID notes beside the attributes that PyPSA reads."""
_EVERYWHERE = f"{_LABELS} {_INVESTMENT} {_POWER_FLOW} {_RESULTS} active"
IDLE_SERIES = frozenset(f"{_POWER_FLOW} {_RESULTS}".split())


class Component(NamedTuple):
    known: list[str]
    """Carried over, refused where they are read, or with no bearing on a dispatch."""
    hourly: list[str]
    """Those whose series are read."""
    uncarried: dict[str, float | bool]
    """Warned of, unless they are at these defaults."""


def _component(static: str, hourly: str = "", **uncarried: float | bool) -> Component:
    return Component(f"{static} {hourly} {_EVERYWHERE}".split(), hourly.split(), uncarried)


def _sized(rating: str) -> str:
    ends = ("", "_opt", "_extendable", "_min", "_max", "_mod", "_set")
    return " ".join(rating + end for end in ends)


COMPONENTS = {
    "buses": _component(f"bus x y unit {_SURVEY}"),
    "carriers": _component("co2_emissions color nice_name max_growth max_relative_growth"),
    "global_constraints": _component("investment_period bus carrier_attribute sense constant mu"),
    "line_types": _component(
        "f_nom r_per_length x_per_length c_per_length i_nom mounting cross_section references"
    ),
    "transformer_types": _component(
        "f_nom s_nom v_nom_0 v_nom_1 vsc vscr pfe i0 phase_shift tap_side tap_neutral tap_min "
        "tap_max tap_step references"
    ),
    "lines": _component(
        f"bus0 bus1 x r g b num_parallel v_ang_min {_sized('s_nom')} {_SURVEY} x_ohmkm r_ohmkm",
        "s_max_pu",
        v_ang_max=inf,
    ),
    "transformers": _component(
        "bus0 bus1 model x r g b num_parallel tap_ratio tap_side tap_position v_ang_min "
        f"phase_shift_min phase_shift_max {_sized('s_nom')}",
        "s_max_pu phase_shift",
        v_ang_max=inf,
    ),
    "links": _component(
        f"bus0 bus1 cyclic_delay {_sized('p_nom')} {_UNIT_TIMES} {_MAINTENANCE}",
        "efficiency p_min_pu p_max_pu p_set marginal_cost",
        marginal_cost_quadratic=0.0,
        ramp_limit_up=nan,
        ramp_limit_down=nan,
        delay=0.0,
        committable=False,
        maintainable=False,
    ),
    "loads": _component("bus sign", "p_set"),
    "generators": _component(
        f"bus sign committable weight {_sized('p_nom')} {_UNIT_TIMES} {_MAINTENANCE}",
        "p_min_pu p_max_pu p_set marginal_cost marginal_cost_quadratic efficiency start_up_cost "
        "shut_down_cost stand_by_cost ramp_limit_up ramp_limit_down",
        e_sum_min=-inf,
        e_sum_max=inf,
        maintainable=False,
    ),
    "storage_units": _component(
        "bus sign max_hours state_of_charge_initial state_of_charge_initial_per_period "
        f"cyclic_state_of_charge cyclic_state_of_charge_per_period {_sized('p_nom')}",
        "p_min_pu p_max_pu p_set marginal_cost efficiency_store efficiency_dispatch standing_loss "
        "inflow state_of_charge_set",
        p_dispatch_set=nan,
        p_store_set=nan,
        spill_cost=0.0,
        marginal_cost_quadratic=0.0,
        marginal_cost_storage=0.0,
    ),
    "stores": _component(
        f"bus sign e_initial e_initial_per_period e_cyclic e_cyclic_per_period {_sized('e_nom')}",
        "e_min_pu e_max_pu p_set e_set marginal_cost standing_loss",
        marginal_cost_quadratic=0.0,
        marginal_cost_storage=0.0,
    ),
    "shunt_impedances": _component("bus g b sign"),
    "processes": _component("bus0 bus1"),
}
