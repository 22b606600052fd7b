# An accident so rare that plain sampling would need 1.5 billion runs to estimate it to 5%. The figures are illustrative.
# `sampling: rare` draws failures more often and weights each run by its likelihood ratio.
# Exact probability: 1 - (1 - 4e-7)(1 - 5e-7)(1 - 1e-7), which is one in a million to six digits.
kind: process
name: Solvent transfer
time_unit: hour
sampling: rare
replications: 20000
operations:
  unload:
    duration: {triangular: [0.5, 1, 2]}
    cost: 200
    failure:                       # the hose leaks, and the vapour finds a spark
      probability: 0.002
      repair: {exponential: {mean: 2}}
      cost: 500
      accident: {probability: 0.0002, time: 72, cost: 400000}
  react:
    after: [unload]
    duration: {pert: [3, 4, 7]}
    cost: 1500
    failure:                       # the cooling stops, and the relief valve sticks
      probability: 0.01
      repair: {lognormal: {mean: 3, sd: 2}}
      cost: 2000
      accident: {probability: 0.00005, time: 500, cost: 5000000}
  fill drums:
    after: [react]
    duration: {uniform: [1, 2]}
    cost: 300
    failure:                       # a drum overflows, and the earthing is off
      probability: 0.001
      repair: 1
      cost: 300
      accident: {probability: 0.0001, time: 48, cost: 200000}
