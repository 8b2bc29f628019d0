# Eight weeks in which a small GENCO forecasts the prices of a large market, and bids on them.
# Its twelve units are Table 1 of Oriola and Chowdhury. Their outage rate, the rivals, and the load
# (a daily and a weekly shape, with a drift of about 2%) are our own.
# Try: marketsim run price_taker --set market.pricing=pay_as_bid
name: price_taker
days: 56
seed: 1
gencos:
  - name: Taker
    strategy: price_forecast
    units: oriola/fleet.csv
  - name: Base
    units:
      - {name: base, max_mw: 9000, cost_linear: 6, cost_quadratic: 0.0003}
  - name: Peak
    strategy: {name: random_price, sd: 0.5}
    units:
      - {name: peak, max_mw: 12000, cost_linear: 14, cost_quadratic: 0.0011}
consumers:
  - {name: province, demand_mw: {file: oriola/load.csv, column: MW}, forecast_error: 0.03}
