# All five published methods meet for a month on the PJM 5-bus grid, where line D-E overloads.
# The fleets, the load and the contracts are our own.
# Try: marketsim run five_methods --set market.pricing=lmp
name: five_methods
days: 30
seed: 1
network:
  buses: [A, B, C, D, E]
  reference_bus: D
  lines:
    - {name: A-B, from_bus: A, to_bus: B, reactance: 0.0281, resistance: 0.00281}
    - {name: A-D, from_bus: A, to_bus: D, reactance: 0.0304, resistance: 0.00304}
    - {name: A-E, from_bus: A, to_bus: E, reactance: 0.0064, resistance: 0.00064}
    - {name: B-C, from_bus: B, to_bus: C, reactance: 0.0108, resistance: 0.00108}
    - {name: C-D, from_bus: C, to_bus: D, reactance: 0.0297, resistance: 0.00297}
    - {name: D-E, from_bus: D, to_bus: E, reactance: 0.0297, resistance: 0.00297, limit_mw: 200}
market: {pricing: uniform, congestion: curtail, curtailment_factor: 0.05, reserve_price: 1, carbon_price: 10}
gencos:
  - name: Swarm
    strategy: swarm_bid_factor
    units:
      - {name: coal, bus: C, count: 2, min_mw: 40, max_mw: 150, cost_fixed: 120, cost_linear: 16,
         cost_quadratic: 0.015, co2_t_per_mwh: 0.9, min_up_h: 4, min_down_h: 3, hot_start_cost: 300}
      - {name: peaker, bus: C, max_mw: 80, cost_linear: 36, cost_quadratic: 0.04, co2_t_per_mwh: 0.55}
  - name: Taker
    strategy: price_forecast
    units:
      - {name: gas, bus: B, count: 4, max_mw: 40, cost_linear: 27, cost_quadratic: 0.08,
         co2_t_per_mwh: 0.4, outage_rate: 0.02, repair_h: 12}
  - name: Carbon
    strategy: carbon_slope
    co2_allowance_t: 400000
    units:
      - {name: oil, bus: D, max_mw: 250, cost_linear: 26, cost_quadratic: 0.025, co2_t_per_mwh: 0.7}
  - name: Hedger
    strategy: risk_hedger
    units:
      - {name: steam, bus: A, min_mw: 50, max_mw: 210, must_run: true, cost_fixed: 78, cost_linear: 14,
         cost_quadratic: 0.01, co2_t_per_mwh: 0.8, ramp_up_mw: 60, ramp_down_mw: 60}
  - name: Willing
    strategy: willingness
    units:
      - {name: lignite, bus: E, max_mw: 550, cost_linear: 9, cost_quadratic: 0.01, co2_t_per_mwh: 1.1}
  - name: Fringe
    units:
      - {name: reserve, bus: D, max_mw: 400, cost_linear: 45, cost_quadratic: 0.03, co2_t_per_mwh: 0.6}
consumers:
  - &town
    name: town_b
    bus: B
    elasticity: -0.1
    reference_price: 40
    forecast_error: 0.03
    demand_mw: [240, 228, 222, 219, 225, 240, 270, 303, 327, 339, 345, 348,
                345, 342, 339, 339, 348, 363, 366, 357, 339, 315, 285, 258]
  - {<<: *town, name: town_c, bus: C}
  - {<<: *town, name: town_d, bus: D}
contracts:
  - {name: mill, seller: Swarm, bus: C, price: 38, mw: 40, cfd_factor: 0.1}
  - {name: smelter, seller: Hedger, bus: A, price: 37, max_mw: 80}
