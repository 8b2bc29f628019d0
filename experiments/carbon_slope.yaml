# One GENCO chooses the slope of its supply line against an aggregate rival, and pays for carbon.
# After Dwivedi et al. (2012). Try: marketsim run carbon_slope --set market.carbon_price=0
name: carbon_slope
market: {carbon_price: 1}
gencos:
  - name: G
    strategy: {name: carbon_slope, min_slope: 0.3, max_slope: 0.9}
    units:
      - {name: g, max_mw: 500, cost_linear: 2, cost_quadratic: 0.2, co2_quadratic: 0.057}
  - name: Rival # its marginal cost, and so its offer, is 0.9 x MW
    units:
      - {name: rival, max_mw: 1000, cost_quadratic: 0.45}
consumers:
  - {name: city, demand_mw: 200}
