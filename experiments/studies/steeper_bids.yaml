# What the larger of two sellers gains by a steeper bid, against a fixed and a learning rival.
# Try: marketsim sweep steeper_bids
scenario: duopoly                  # a bundled name, or a file beside this one
set:                               # in every variant
  days: 10
  consumers.city.forecast_error: 0.03
vary:                              # every combination is a variant
  gencos.G1.strategy.factor: [1, 1.5, 2]
  gencos.G2.strategy: [marginal_cost, roth_erev]
replications: 5
measures: [lerner]
