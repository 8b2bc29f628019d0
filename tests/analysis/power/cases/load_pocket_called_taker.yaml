network:
  buses: [A, B]
  lines:
  - {from_bus: A, to_bus: B, reactance: 0.1, limit_mw: 100}
market: {pricing: lmp, price_cap: 200}
gencos:
- name: A0
  units:
  - {name: u, max_mw: 10000, cost_linear: 30, cost_quadratic: 0, bus: A}
- name: A1
  units:
  - {name: u, max_mw: 10000, cost_linear: 30, cost_quadratic: 0, bus: A}
- name: A2
  units:
  - {name: u, max_mw: 10000, cost_linear: 30, cost_quadratic: 0, bus: A}
- name: A3
  units:
  - {name: u, max_mw: 10000, cost_linear: 30, cost_quadratic: 0, bus: A}
- name: Local
  units:
  - {name: u, max_mw: 100, cost_linear: 40, cost_quadratic: 0, bus: B}
  strategy: best_response
consumers:
- {name: dB, demand_mw: 150, bus: B}
- {name: dA, demand_mw: 20000, bus: A}
name: load_pocket_called_taker
