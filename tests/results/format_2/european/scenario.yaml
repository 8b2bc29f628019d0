version: 1
name: european
start: '2030-01-01'
days: 1
seed: 0
currency: EUR
network: inputs/network
market:
  pricing: zonal
  losses: false
  congestion: redispatch_market
  curtailment_factor: 0.0
  price_cap: 3000.0
  price_floor: -500.0
  reserve_price: 0.0
  carbon_price: 0.0
  disclosure: offers
  transfer_limits:
  - {from_zone: N, to_zone: S, mw: 80.0}
gencos:
- name: Hill
  strategy: marginal_cost
  units:
  - {name: hydro, max_mw: 200.0, bus: A, cost_linear: 10.0}
- name: Mill
  strategy: inputs/blocks.py
  units:
  - {name: chp, max_mw: 20.0, bus: B, cost_linear: 25.0}
- name: Town
  strategy: {name: policy, file: inputs/policy.npz}
  units:
  - {name: gas, max_mw: 200.0, bus: B, cost_linear: 30.0}
consumers:
- {name: city, bus: B, demand_mw: 150.0}
