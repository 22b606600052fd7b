kind: study
scenario: process.yaml
replications: 4
seed: 1
variants:
  today: {}
  quick: {operations.pack.duration: 0.25}
conditions:
  calm: {}
  worn: {operations.heat.failure.probability: 0.4}
objectives: {duration: min}
