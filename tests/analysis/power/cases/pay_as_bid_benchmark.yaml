market: {pricing: pay_as_bid}
gencos:
- name: Cheap
  units:
  - {name: u, max_mw: 100, cost_linear: 10, cost_quadratic: 0}
  strategy: {name: random_price, mean: 29.999, sd: 0}
- name: F0
  units:
  - {name: u, max_mw: 200, cost_linear: 30, cost_quadratic: 0}
- name: F1
  units:
  - {name: u, max_mw: 200, cost_linear: 30, cost_quadratic: 0}
consumers:
- {name: d, demand_mw: 150}
name: pay_as_bid_benchmark
