# Three GENCOs with 60%, 30% and 10% of the capacity, and 54 units to commit, on one bus.
# After Bikeri, Muriithi and Kihato (2018). The paper only plots its load, so this one is a stand-in.
# Try: marketsim run three_gencos --set gencos.A.strategy=swarm_bid_factor
name: three_gencos
market: {reserve_price: 4}
gencos:
  - {name: A, strategy: marginal_cost, units: bikeri/fleet_a.csv}
  - {name: B, strategy: marginal_cost, units: bikeri/fleet_b.csv}
  - {name: C, strategy: marginal_cost, units: bikeri/fleet_c.csv}
consumers:
  - name: city
    elasticity: -0.2
    demand_mw: [3100, 3050, 3100, 3200, 3590, 4170, 4940, 5570, 5880, 6100, 5900, 5800,
                5660, 5630, 5600, 5530, 5220, 5060, 4980, 4790, 4300, 3890, 3390, 2900]
    # Where that load meets the sum of the paper's straight reference lines.
    reference_price: [35.1011, 34.8686, 35.1011, 35.5659, 37.2547, 39.7454, 43.0519, 49.6275,
                      54.4193, 57.8199, 54.7285, 53.1827, 51.0187, 50.5550, 50.0913, 49.0092,
                      44.2543, 43.5672, 43.2237, 42.4078, 40.3036, 38.5430, 36.3959, 34.1713]
contracts:
  - name: mill
    seller: A
    price: 45
    cfd_factor: 0.5
    mw: [310, 305, 310, 320, 359, 417, 494, 557, 588, 610, 590, 580,
         566, 563, 560, 553, 522, 506, 498, 479, 430, 389, 339, 290]
