name: best_response_wrong_verdict
network:
  buses: [b0, b1, b2, b3, b4, b5, b6, b7, b8, b9]
  lines:
  - {from_bus: b0, to_bus: b1, reactance: 0.1524, limit_mw: 57.92}
  - {from_bus: b0, to_bus: b9, reactance: 0.0662}
  - {from_bus: b1, to_bus: b2, reactance: 0.1388}
  - {from_bus: b1, to_bus: b5, reactance: 0.0849}
  - {from_bus: b1, to_bus: b7, reactance: 0.1008}
  - {from_bus: b2, to_bus: b3, reactance: 0.2326}
  - {from_bus: b2, to_bus: b6, reactance: 0.1057}
  - {from_bus: b2, to_bus: b8, reactance: 0.161}
  - {from_bus: b3, to_bus: b4, reactance: 0.2948}
  - {from_bus: b3, to_bus: b6, reactance: 0.2896, limit_mw: 37.46}
  - {from_bus: b3, to_bus: b7, reactance: 0.2257}
  - {from_bus: b5, to_bus: b9, reactance: 0.1761}
  - {from_bus: b6, to_bus: b7, reactance: 0.1048}
  - {from_bus: b6, to_bus: b8, reactance: 0.0734, limit_mw: 46.92}
  - {from_bus: b7, to_bus: b8, reactance: 0.2919}
market: {pricing: lmp, price_cap: 200}
gencos:
- name: A
  units:
  - {name: u4_0, bus: b4, max_mw: 9.77, cost_linear: 15.76}
  - {name: u4_1, bus: b4, max_mw: 9.77, cost_linear: 27.01}
  - {name: u6_0, bus: b6, max_mw: 44.21, cost_linear: 34.2}
  - {name: u6_1, bus: b6, max_mw: 44.21, cost_linear: 45.91}
  - {name: u1_0, bus: b1, max_mw: 31.66, cost_linear: 19.19}
  - {name: u5_0, bus: b5, max_mw: 56.09, cost_linear: 13.71}
  - {name: u7_0, bus: b7, max_mw: 21.09, cost_linear: 35.39}
  - {name: u7_1, bus: b7, max_mw: 21.09, cost_linear: 52.77}
  - {name: u2_0, bus: b2, max_mw: 46.67, cost_linear: 40.36}
- name: B
  units:
  - {name: u4_0, bus: b4, max_mw: 40.16, cost_linear: 30.53}
  - {name: u9_0, bus: b9, max_mw: 7.69, cost_linear: 35.43}
  - {name: u9_1, bus: b9, max_mw: 7.69, cost_linear: 48.29}
  - {name: u3_0, bus: b3, max_mw: 49.88, cost_linear: 13.84}
  - {name: u0_0, bus: b0, max_mw: 15.99, cost_linear: 19.93}
  - {name: u1_0, bus: b1, max_mw: 20.86, cost_linear: 30.18}
- name: C
  units:
  - {name: u2_0, bus: b2, max_mw: 30.77, cost_linear: 24.06}
  - {name: u2_1, bus: b2, max_mw: 30.77, cost_linear: 45.69}
  - {name: u5_0, bus: b5, max_mw: 33.07, cost_linear: 35.68}
  - {name: u9_0, bus: b9, max_mw: 16.02, cost_linear: 23.74}
  - {name: u9_1, bus: b9, max_mw: 16.02, cost_linear: 45.24}
  - {name: u3_0, bus: b3, max_mw: 27.89, cost_linear: 44.11}
  - {name: u6_0, bus: b6, max_mw: 51.9, cost_linear: 34.28}
  - {name: u6_1, bus: b6, max_mw: 51.9, cost_linear: 44.07}
  - {name: u7_0, bus: b7, max_mw: 26.12, cost_linear: 42.93}
  - {name: u7_1, bus: b7, max_mw: 26.12, cost_linear: 50.36}
- name: D
  units:
  - {name: u2_0, bus: b2, max_mw: 59.99, cost_linear: 20.62}
  - {name: u4_0, bus: b4, max_mw: 40.36, cost_linear: 39.72}
  - {name: u4_1, bus: b4, max_mw: 40.36, cost_linear: 56.04}
  - {name: u6_0, bus: b6, max_mw: 81.5, cost_linear: 32.06}
  - {name: u8_0, bus: b8, max_mw: 30.16, cost_linear: 10.93}
  - {name: u3_0, bus: b3, max_mw: 30.8, cost_linear: 23.01}
  - {name: u3_1, bus: b3, max_mw: 30.8, cost_linear: 28.82}
consumers:
- name: L2
  bus: b2
  bids:
  - [31.32, 157.0]
  - [8.95, 80.26]
  - [4.48, 26.87]
- name: L9
  bus: b9
  bids:
  - [81.87, 179.68]
  - [23.39, 87.61]
  - [11.7, 32.8]
- name: L8
  bus: b8
  bids:
  - [98.55, 155.66]
  - [28.16, 83.1]
  - [14.08, 47.59]
- name: L3
  bus: b3
  bids:
  - [40.42, 177.37]
  - [11.55, 92.58]
  - [5.78, 48.61]
- name: L0
  bus: b0
  bids:
  - [44.09, 176.17]
  - [12.6, 65.52]
  - [6.3, 27.45]
- name: L6
  bus: b6
  bids:
  - [99.84, 180.29]
  - [28.53, 103.21]
  - [14.26, 39.16]
