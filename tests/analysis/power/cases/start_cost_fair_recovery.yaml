gencos:
- name: B0
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B1
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B2
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B3
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B4
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B5
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B6
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B7
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B8
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: B9
  units:
  - {name: u, max_mw: 100, cost_linear: 20, cost_quadratic: 0}
- name: P0
  units:
  - {name: u, max_mw: 50, cost_linear: 50, cost_quadratic: 0, hot_start_cost: 1800, initial_h: -5}
  strategy: {name: markup, markup: 0.6}
- name: P1
  units:
  - {name: u, max_mw: 50, cost_linear: 50, cost_quadratic: 0, hot_start_cost: 1800, initial_h: -5}
  strategy: {name: markup, markup: 0.6001}
- name: P2
  units:
  - {name: u, max_mw: 50, cost_linear: 50, cost_quadratic: 0, hot_start_cost: 1800, initial_h: -5}
  strategy: {name: markup, markup: 0.6002}
- name: P3
  units:
  - {name: u, max_mw: 50, cost_linear: 50, cost_quadratic: 0, hot_start_cost: 1800, initial_h: -5}
  strategy: {name: markup, markup: 0.6003}
- name: P4
  units:
  - {name: u, max_mw: 50, cost_linear: 50, cost_quadratic: 0, hot_start_cost: 1800, initial_h: -5}
  strategy: {name: markup, markup: 0.6003999999999999}
- name: P5
  units:
  - {name: u, max_mw: 50, cost_linear: 50, cost_quadratic: 0, hot_start_cost: 1800, initial_h: -5}
  strategy: {name: markup, markup: 0.6004999999999999}
consumers:
- name: d
  demand_mw: [500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 500, 1030, 1030, 500, 500, 500,
    500, 500]
name: start_cost_fair_recovery
