gencos:
- name: Big
  units:
  - {name: u, max_mw: 300, cost_linear: 20, cost_quadratic: 0}
  strategy: {name: markup, markup: 1.4}
- name: F
  units:
  - {name: u, max_mw: 300, cost_linear: 50, cost_quadratic: 0}
consumers:
- {name: d, demand_mw: 100}
contracts:
- {name: c, seller: Big, kind: physical, price: 25, mw: 100, cfd_factor: 1}
name: contract_transfer
