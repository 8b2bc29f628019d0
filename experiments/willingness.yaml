# The curtailment scenario, with GenCo1 choosing its willingness against the curtailment it expects.
# After Chen et al. (2009). Try: marketsim run willingness --set gencos.GenCo2.strategy=willingness
name: willingness
network: chen30
market: {pricing: uniform, congestion: curtail, curtailment_factor: 0.0091}
gencos:
  - {name: GenCo1, strategy: willingness, units: [GenCo1]}
  - {name: GenCo2, willingness: 2, units: [GenCo2]}
  - {name: GenCo3, willingness: 2, units: [GenCo3]}
  - {name: GenCo4, willingness: 2, units: [GenCo4]}
  - {name: GenCo5, willingness: 2, units: [GenCo5]}
  - {name: GenCo6, willingness: 2, units: [GenCo6]}
