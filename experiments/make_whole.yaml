# A town needs its one local unit each evening, at a minimum so high that it never sets the price.
# Try: marketsim run make_whole --set gencos.Local.strategy.commitment_markup=0
name: make_whole
days: 2
network:
  buses: [Plain, Town]
  lines:
    - {name: link, from_bus: Plain, to_bus: Town, reactance: 0.1, limit_mw: 200}
market: {pricing: lmp, commitment: iso, commitment_gap: 0}
gencos:
  - name: Local
    strategy: {name: markup, markup: 0, commitment_markup: 4}
    units:
      - {name: gas, bus: Town, min_mw: 60, max_mw: 100, cost_fixed: 400, cost_linear: 40,
         hot_start_cost: 2000, initial_h: -12}
  - {name: Backup, units: [{name: diesel, bus: Town, max_mw: 60, cost_linear: 250}]}
  - {name: North, units: &coal [{name: coal, bus: Plain, max_mw: 400, cost_linear: 20}]}
  - {name: South, units: *coal}
consumers:
  - {name: plain, bus: Plain, demand_mw: 150}
  - name: town
    bus: Town
    demand_mw: [140, 130, 120, 120, 130, 150, 170, 180, 190, 190, 190, 190,
                190, 190, 190, 190, 230, 250, 250, 230, 190, 180, 160, 150]
