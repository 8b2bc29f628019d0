version: 1
name: short_ramp
days: 2
seed: 0
market: {pricing: uniform, losses: false, congestion: curtail, curtailment_factor: 0.0, price_cap: 3000.0,
  price_floor: -500.0, reserve_price: 0.0, carbon_price: 0.0, disclosure: offers}
gencos:
- name: Gas
  strategy: marginal_cost
  units:
  - {name: gas, max_mw: 200.0, cost_linear: 50.0}
- name: Slow
  strategy: marginal_cost
  units:
  - {name: slow, max_mw: 200.0, cost_linear: 10.0, ramp_up_mw: 30.0, initial_h: 1, initial_mw: 40.0}
consumers:
- {name: city, bus: system, demand_mw: 120.0}
