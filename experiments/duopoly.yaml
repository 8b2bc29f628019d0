# Two GENCOs on one bus: how a steeper bid raises the price.
# Table 1 of Bikeri, Muriithi and Kihato (2018). At cost, 200 MW clear at 30.7778 $/MWh.
# Try: marketsim run duopoly --set gencos.G1.strategy.factor=1.2
name: duopoly
gencos:
  - name: G1
    strategy: {name: bid_factor, factor: 1.0}
    units:
      - {name: u1, max_mw: 300, cost_linear: 25, cost_quadratic: 0.020}
  - name: G2
    strategy: {name: bid_factor, factor: 1.0}
    units:
      - {name: u2, max_mw: 150, cost_linear: 28, cost_quadratic: 0.025}
consumers:
  - {name: city, demand_mw: 200, elasticity: -1, reference_price: 30.77777777777778}
