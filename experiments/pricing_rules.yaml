# Three Roth-Erev learners and a fringe at cost, to compare uniform pricing with pay-as-bid.
# Try: marketsim run pricing_rules --set market.pricing=pay_as_bid
name: pricing_rules
days: 800
seed: 1
market: {pricing: uniform, disclosure: prices}
gencos:
  - name: Base
    strategy: &learner
      name: roth_erev
      markups: [0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2]
    units: [{name: base, max_mw: 300, cost_linear: 18, cost_quadratic: 0.005}]
  - name: Middle
    strategy: *learner
    units: [{name: middle, max_mw: 300, cost_linear: 24, cost_quadratic: 0.005}]
  - name: Peak
    strategy: *learner
    units: [{name: peak, max_mw: 300, cost_linear: 30, cost_quadratic: 0.005}]
  - name: Fringe
    units: [{name: fringe, max_mw: 1000, cost_linear: 40, cost_quadratic: 0.02}]
consumers:
  - name: city
    demand_mw: [420, 400, 390, 390, 410, 460, 540, 630, 690, 710, 720, 730,
                720, 710, 700, 700, 730, 780, 790, 760, 700, 620, 530, 460]
