# A town behind a full line, where one local GENCO is pivotal and bids its best response.
# Try: marketsim run load_pocket --set contracts.cover.mw=100
name: load_pocket
days: 10
network:
  buses: [Plain, Town]
  lines:
    - {name: link, from_bus: Plain, to_bus: Town, reactance: 0.1, limit_mw: 200}
market: {pricing: lmp}
gencos:
  - name: Local
    strategy: best_response
    units:
      - {name: gas, bus: Town, count: 3, max_mw: 100, cost_linear: 35, cost_quadratic: 0.05}
  - name: North
    units: &coal [{name: coal, bus: Plain, max_mw: 400, cost_linear: 20, cost_quadratic: 0.01}]
  - {name: East, units: *coal}
  - {name: South, units: *coal}
  - {name: West, units: *coal}
consumers:
  - {name: plain, bus: Plain, demand_mw: 300}
  - name: town
    bus: Town
    elasticity: -0.2
    reference_price: 40
    demand_mw: [240, 230, 220, 220, 230, 250, 290, 330, 360, 370, 380, 380,
                380, 370, 370, 370, 380, 400, 400, 390, 360, 320, 290, 260]
contracts:
  - {name: cover, seller: Local, kind: financial, bus: Town, price: 40, mw: 0}
