gencos:
  - {name: base, units: [{name: coal, max_mw: 500, cost_linear: 20}]}
  - {name: cc, units: [{name: cc, max_mw: 400, min_mw: 200, cost_linear: 30}]}
  - {name: other, units: [{name: ct1, max_mw: 600, cost_linear: 35}]}
  - {name: other2, units: [{name: ct2, max_mw: 600, cost_linear: 35}]}
consumers:
  - {name: city, demand_mw: 510}
