version: 1
name: format_1
days: 2
seed: 7
network: inputs/network
market: {pricing: lmp, losses: false, congestion: curtail, curtailment_factor: 0.0, price_cap: 3000.0,
  price_floor: -500.0, reserve_price: 0.0, carbon_price: 10.0, disclosure: offers}
gencos:
- name: Hill
  strategy: marginal_cost
  units:
  - {name: hydro, max_mw: 200.0, bus: A, cost_linear: 10.0}
- name: Town
  strategy: {name: 'inputs/dearer.py:Dearer', extra: 5}
  units:
  - {name: gas, max_mw: 200.0, bus: B, cost_linear: 30.0, co2_t_per_mwh: 0.5}
consumers:
- name: city
  bus: B
  demand_mw: {file: inputs/series_1_demand_mw.csv, column: value}
contracts:
- {name: mill, seller: Hill, bus: A, price: 15.0, mw: 20.0, kind: physical, cfd_factor: 0.0, uses_grid: true}
