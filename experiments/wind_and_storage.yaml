# A week of wind, sun, gas and pumped storage, with everyone a price taker.
# All numbers are invented. The series are smooth shapes plus autocorrelated noise.
name: wind_and_storage
start: 2030-04-01
days: 7
currency: EUR
market: {disclosure: costs}
fuels:
  coal: 12
  gas: {file: wind_and_storage/series.csv, column: gas}
gencos:
  - name: Lake
    strategy: competitive
    storage:
      - {name: lake, charge_mw: 300, discharge_mw: 300, energy_mwh: 1800,
         charge_efficiency: 0.9, discharge_efficiency: 0.9}
  - name: Utility
    strategy: competitive
    units:
      - {name: nuclear, max_mw: 400, min_mw: 400, must_run: true, cost_linear: 8}
      - {name: coal, max_mw: 300, min_mw: 100, fuel: coal, efficiency: 0.4, cost_linear: 2,
         cost_quadratic: 0.015, hot_start_cost: 9000, min_up_h: 6, min_down_h: 4}
  - name: Rivals
    strategy: competitive
    fringe: true
    units:
      - {name: coal, max_mw: 300, min_mw: 100, fuel: coal, efficiency: 0.38, cost_linear: 3,
         cost_quadratic: 0.025, hot_start_cost: 9000, min_up_h: 6, min_down_h: 4}
      - {name: ccgt, count: 2, max_mw: 200, min_mw: 60, fuel: gas, efficiency: 0.56, cost_linear: 2,
         cost_quadratic: 0.04, hot_start_cost: 3000, min_up_h: 3, min_down_h: 2}
      - {name: peakers, max_mw: 2000, fuel: gas, efficiency: 0.4, cost_linear: 3, cost_quadratic: 0.04}
  - name: Renewables
    strategy: competitive
    fringe: true
    units:
      - name: wind
        max_mw: 900
        availability: {file: wind_and_storage/series.csv, column: wind}
        actual_availability: {file: wind_and_storage/series.csv, column: wind_actual}
      - name: sun
        max_mw: 700
        availability: {file: wind_and_storage/series.csv, column: sun}
        actual_availability: {file: wind_and_storage/series.csv, column: sun_actual}
consumers:
  - name: city
    demand_mw: {file: wind_and_storage/series.csv, column: load_mw}
    actual_mw: {file: wind_and_storage/series.csv, column: load_actual_mw}
