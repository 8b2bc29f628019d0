# Three Cournot sellers with forward contracts: the more they have sold ahead, the lower the price.
# Demand is 1000 - 10 x price. Try: marketsim equilibrium forward_cover --game cournot
name: forward_cover
gencos:
  - {name: G1, units: [{name: u1, max_mw: 500, cost_linear: 15}]}
  - {name: G2, units: [{name: u2, max_mw: 500, cost_linear: 20}]}
  - {name: G3, units: [{name: u3, max_mw: 500, cost_linear: 25}]}
consumers:
  - {name: city, demand_mw: 500, elasticity: -1, reference_price: 50}
contracts:
  - {name: F1, seller: G1, kind: financial, price: 32.5, mw: 100}
  - {name: F2, seller: G2, kind: financial, price: 32.5, mw: 100}
  - {name: F3, seller: G3, kind: financial, price: 32.5, mw: 100}
