# One bidding zone with cheap plant in the north, load in the south, and too little grid between.
# Supply is 10 + 0.01 MW in the north and 13 + 0.02 MW in the south, after Kirschen and Strbac.
# Try: marketsim run north_south --set market.pricing=lmp
name: north_south
network:
  buses: [{name: North, zone: Country}, {name: South, zone: Country}]
  lines:
    - {name: corridor, from_bus: North, to_bus: South, reactance: 0.1, limit_mw: 400}
market: {pricing: zonal, congestion: redispatch_market}
gencos:
  - name: N1
    strategy: inc_dec
    units: &coal [{name: coal, bus: North, max_mw: 800, cost_linear: 10, cost_quadratic: 0.01}]
  - {name: N2, strategy: inc_dec, units: *coal}
  - name: S1
    strategy: inc_dec
    units: &gas [{name: gas, bus: South, max_mw: 800, cost_linear: 13, cost_quadratic: 0.02}]
  - {name: S2, strategy: inc_dec, units: *gas}
consumers:
  - {name: north, bus: North, demand_mw: 500}
  - {name: south, bus: South, demand_mw: 1500}
