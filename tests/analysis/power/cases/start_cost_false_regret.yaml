gencos:
- name: R0
  units:
  - {name: u, max_mw: 1000, cost_linear: 30, cost_quadratic: 0}
- name: R1
  units:
  - {name: u, max_mw: 1000, cost_linear: 30, cost_quadratic: 0}
- name: R2
  units:
  - {name: u, max_mw: 1000, cost_linear: 30, cost_quadratic: 0}
- name: Tiny
  units:
  - {name: u, max_mw: 10, cost_linear: 29, cost_quadratic: 0, hot_start_cost: 5000, initial_h: -5}
  strategy: {name: withhold, share: 1}
consumers:
- {name: d, demand_mw: 1000}
name: start_cost_false_regret
