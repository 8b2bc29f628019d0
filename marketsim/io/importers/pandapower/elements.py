"""What becomes of each table and column, as of pandapower 3.5. Any other is warned of."""

_EVERYWHERE = (
    "name type std_type in_service geo coords description origin_id origin_class uuid zone subnet "
    "voltLvl substation profile"
)
_SOURCE = (
    "bus p_mw q_mvar sn_mva scaling controllable min_p_mw max_p_mw min_q_mvar max_q_mvar "
    "id_q_capability_characteristic reactive_capability_curve curve_style slack_weight vm_pu"
)
_TAP = "side neutral min max step_percent step_degree pos changer_type phase_shifter"
_WINDINGS = (
    "hv_bus lv_bus vn_hv_kv vn_lv_kv pfe_kw i0_percent max_loading_percent vector_group "
    "id_characteristic_table "
    + " ".join(f"{tap}_{key}" for tap in ("tap", "tap2") for key in _TAP.split())
)
_WARD = "bus ps_mw qs_mvar pz_mw qz_mvar"


def _by_side(*titles: str) -> str:
    return " ".join(title.format(side) for title in titles for side in ("hv", "mv", "lv"))


_COLUMNS = {
    "bus": "vn_kv min_vm_pu max_vm_pu",
    "line": "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km max_i_ka "
    "df parallel max_loading_percent r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km alpha "
    "temperature_degree_celsius endtemp_degree",
    "trafo": f"{_WINDINGS} sn_mva vk_percent vkr_percent shift_degree parallel df oltc pt_percent "
    "vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial xn_ohm power_station_unit "
    "leakage_resistance_ratio_hv leakage_reactance_ratio_hv",
    "trafo3w": f"{_WINDINGS} mv_bus vn_mv_kv shift_mv_degree shift_lv_degree tap_at_star_point "
    "loss_side "
    + _by_side("sn_{}_mva", "vk_{}_percent", "vkr_{}_percent", "vk0_{}_percent", "vkr0_{}_percent"),
    "impedance": "from_bus to_bus sn_mva rft_pu xft_pu rtf_pu xtf_pu gf_pu bf_pu gt_pu bt_pu "
    "rft0_pu xft0_pu rtf0_pu xtf0_pu gf0_pu bf0_pu gt0_pu bt0_pu",
    "switch": "bus element et closed z_ohm in_ka",
    "dcline": "from_bus to_bus p_mw loss_percent loss_mw max_p_mw vm_from_pu vm_to_pu "
    "min_q_from_mvar min_q_to_mvar max_q_from_mvar max_q_to_mvar",
    "ext_grid": f"{_SOURCE} va_degree s_sc_max_mva s_sc_min_mva rx_max rx_min r0x0_max x0x_max "
    "r0x0_min x0x_min",
    "gen": f"{_SOURCE} slack min_vm_pu max_vm_pu vn_kv xdss_pu rdss_ohm rdss_pu cos_phi pg_percent "
    "power_station_trafo",
    "sgen": f"{_SOURCE} current_source k rx generator_type lrc_pu max_ik_ka kappa",
    "load": f"{_SOURCE} const_z_percent const_i_percent const_z_p_percent const_i_p_percent "
    "const_z_q_percent const_i_q_percent",
    "storage": f"{_SOURCE} soc_percent min_e_mwh max_e_mwh",
    "motor": "bus pn_mech_mw loading_percent efficiency_percent scaling cos_phi cos_phi_n "
    "efficiency_n_percent lrc_pu vn_kv rx",
    "shunt": "bus p_mw q_mvar vn_kv step max_step id_characteristic_table",
    "ward": _WARD,
    "xward": f"{_WARD} r_ohm x_ohm vm_pu slack_weight",
    "poly_cost": "element et cp0_eur cp1_eur_per_mw cp2_eur_per_mw2 cq0_eur cq1_eur_per_mvar "
    "cq2_eur_per_mvar2 redispatch_up_eur_per_mw redispatch_down_eur_per_mw",
    "pwl_cost": "power_type element et points",
}
KNOWN = {table: f"{titles} {_EVERYWHERE}".split() for table, titles in _COLUMNS.items()}
"""Carried over, or with no bearing on a DC optimal power flow."""

_BY_TAP: dict[str, float | bool] = {"tap_dependency_table": False, "tap_dependent_impedance": False}
UNCARRIED: dict[str, dict[str, float | bool]] = {
    "trafo": _BY_TAP,
    "trafo3w": _BY_TAP,
    "shunt": {"step_dependency_table": False},
}

HARMLESS = (
    *("svc", "ssc", "measurement", "group", "characteristic", "trafo_characteristic_table"),
    *("trafo_characteristic_spline", "shunt_characteristic_table", "shunt_characteristic_spline"),
    *("q_capability_curve_table", "q_capability_characteristic", "output_writer", "protection"),
)
IGNORED_BY_OPF = ("asymmetric_load", "asymmetric_sgen", "controller")
REFUSED = (
    *("tcsc", "vsc", "b2b_vsc", "bi_vsc", "vsc_stacked", "vsc_bipolar"),
    *("line_dc", "source_dc", "load_dc"),
)
VALUES = (
    *("name", "version", "format_version", "f_hz", "sn_mva", "converged", "OPF_converged"),
    "user_pf_options",
)
