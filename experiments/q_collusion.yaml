# Two Q-learners meet day after day: do they learn to keep the price above the one-shot equilibrium?
# Try: marketsim run q_collusion --out q && marketsim power q --days 5 --collusion markup
# And: marketsim punishment q_collusion G1 --replications 20 --discount 0.9
name: q_collusion
days: 800
seed: 1
market: {disclosure: prices}
gencos:
  - name: G1
    strategy: {name: q_learning, exploration_days: 120}
    units: [{name: u1, max_mw: 200, cost_linear: 20, cost_quadratic: 0.1}]
  - name: G2
    strategy: {name: q_learning, exploration_days: 120}
    units: [{name: u2, max_mw: 200, cost_linear: 20, cost_quadratic: 0.1}]
consumers:
  - {name: city, demand_mw: 100, elasticity: -1, reference_price: 40}
