gencos:
- name: Wind
  units:
  - name: u
    max_mw: 200
    cost_linear: -30
    cost_quadratic: 0
    availability: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
- name: G0
  units:
  - {name: u, max_mw: 200, cost_linear: 30, cost_quadratic: 0}
  strategy: {name: markup, markup: 0.01}
- name: G1
  units:
  - {name: u, max_mw: 200, cost_linear: 30, cost_quadratic: 0}
  strategy: {name: markup, markup: 0.01}
- name: G2
  units:
  - {name: u, max_mw: 200, cost_linear: 30, cost_quadratic: 0}
  strategy: {name: markup, markup: 0.01}
consumers:
- {name: d, demand_mw: 100}
name: lerner_mixed_sign
