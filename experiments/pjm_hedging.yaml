# A risk-averse GENCO splits one unit between nodal prices and a contract, against random rivals.
# After Boonchuay et al. (2010). Try: marketsim run pjm_hedging --set contracts.customer.price=28
name: pjm_hedging
network: pjm5
market: {pricing: lmp, losses: true}
gencos:
  - name: A
    strategy:
      name: risk_hedger
      rivals:
        - {bus: C, mw: 520, price: 30, sd: 4}
        - {bus: D, mw: 200, price: 35, sd: 5}
        - {bus: E, mw: 600, price: 10, sd: 3}
    units:
      - {name: gen1, from_network: true, min_mw: 50, max_mw: 210, must_run: true,
         cost_fixed: 78, cost_linear: 7.97, cost_quadratic: 0.00482,
         valve_amplitude: 150, valve_frequency: 0.063, ramp_up_mw: 30, ramp_down_mw: 50}
      - {name: gen2, from_network: true, max_mw: 0}   # the paper has one unit at this bus
  - {name: C, strategy: {name: random_price, mean: 30, sd: 4}, units: [gen3]}
  - {name: D, strategy: {name: random_price, mean: 35, sd: 5}, units: [gen4]}
  - {name: E, strategy: {name: random_price, mean: 10, sd: 3}, units: [gen5]}
contracts:
  - {name: customer, seller: A, bus: D, price: 10, max_mw: 210, uses_grid: false}
