# Sellers with starts and minimums, who commit themselves or are committed by the ISO.
# Try: marketsim run who_commits --set market.commitment=self
name: who_commits
days: 3
market: {commitment: iso}
gencos:
  - name: Coal
    strategy: competitive
    units:
      - {name: coal, count: 2, min_mw: 150, max_mw: 300, cost_fixed: 900, cost_linear: 20,
         hot_start_cost: 15000, min_up_h: 8, min_down_h: 8, initial_h: 24, initial_mw: 200}
  - name: Gas
    strategy: competitive
    units:
      - {name: ccgt, count: 3, min_mw: 80, max_mw: 200, cost_fixed: 800, cost_linear: 32,
         hot_start_cost: 5000, min_up_h: 4, min_down_h: 4, initial_h: -8}
  - name: Peak
    strategy: competitive
    units:
      - {name: turbine, count: 4, min_mw: 20, max_mw: 50, cost_fixed: 300, cost_linear: 60,
         hot_start_cost: 400, initial_h: -8}
      - {name: diesel, max_mw: 100, cost_linear: 150}
consumers:
  - name: city
    demand_mw: [520, 480, 460, 450, 470, 540, 680, 830, 920, 960, 980, 990,
                970, 950, 940, 970, 1060, 1230, 1290, 1220, 1050, 880, 720, 590]
