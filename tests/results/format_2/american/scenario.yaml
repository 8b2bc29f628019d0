version: 1
name: american
days: 2
seed: 0
network: inputs/network
market:
  pricing: lmp
  losses: false
  congestion: curtail
  curtailment_factor: 0.0
  price_cap: 3000.0
  price_floor: -500.0
  reserve_price: 0.0
  carbon_price: 0.0
  disclosure: offers
  contingencies: [L1]
  reserve_mw: 10.0
  commitment: iso
  commitment_gap: 0.0
fuels: {gas: 20.0}
gencos:
- name: Hill
  strategy: marginal_cost
  units:
  - {name: hydro, max_mw: 200.0, bus: A, cost_linear: 10.0}
- name: Lake
  strategy: marginal_cost
  storage:
  - {name: pond, charge_mw: 5.0, discharge_mw: 5.0, energy_mwh: 10.0, bus: B}
- name: Town
  strategy: marginal_cost
  units:
  - {name: gas, max_mw: 100.0, bus: B, min_mw: 20.0, fuel: gas, efficiency: 0.5, hot_start_cost: 1000.0,
    initial_h: -9}
consumers:
- name: city
  bus: B
  demand_mw: [80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0, 80.0,
    80.0, 150.0, 150.0, 150.0, 150.0, 80.0, 80.0, 80.0, 80.0]
