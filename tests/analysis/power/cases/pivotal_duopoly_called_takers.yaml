market: {price_cap: 200}
gencos:
- name: A
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
  strategy: {name: markup, markup: 9}
- name: B
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
  strategy: {name: markup, markup: 9}
consumers:
- {name: d, demand_mw: 150}
name: pivotal_duopoly_called_takers
