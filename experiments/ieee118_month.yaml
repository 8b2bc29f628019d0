# A month of nodal prices on the IEEE 118-bus grid, with four strategic GENCOs and one at cost.
# The owners, the load shape and the line limits are our own.
name: ieee118_month
days: 30
seed: 1
network: ieee118
load_factor: [0.70, 0.66, 0.64, 0.63, 0.65, 0.70, 0.80, 0.91, 0.99, 1.03, 1.05, 1.06,
              1.05, 1.04, 1.03, 1.03, 1.06, 1.11, 1.12, 1.09, 1.03, 0.95, 0.85, 0.76]
market: {pricing: lmp}
gencos:
  - name: West
    strategy: {name: bid_factor, factor: 1.6}
    units: [gen1, gen2, gen3, gen4, gen5, gen6, gen7, gen8, gen9, gen10, gen11, gen12, gen13, gen14,
            gen15, gen53]
  - name: North
    strategy: {name: markup, markup: 0.1}
    units: [gen16, gen17, gen18, gen19, gen20, gen21, gen22, gen23, gen24, gen25, gen26, gen27]
  - name: Central
    strategy: {name: random_price, sd: 3}
    units: [gen28, gen29, gen30, gen31, gen32, gen33, gen34, gen35, gen36, gen54]
  - name: South
    strategy: {name: withhold, share: 0.5}
    units: [gen37, gen38, gen39, gen40, gen41, gen42, gen43, gen44]
  - name: East
    strategy: marginal_cost
    units: [gen45, gen46, gen47, gen48, gen49, gen50, gen51, gen52]
