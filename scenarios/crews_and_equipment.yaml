# A what-if study of the batch plant: more crew, or more equipment? The plant may be calm, or worn so that it fails more.
# All figures are illustrative.
kind: study
name: Crews and equipment
scenario: batch_plant.yaml
replications: 5000

variants:
  today: {}
  third operator: {resources.operators: 3}
  second pump: {resources.pump.capacity: 2, resources.pump.cost_rate: 8}
  operator and pump: {resources.operators: 3, resources.pump.capacity: 2, resources.pump.cost_rate: 8}
  relief system:                     # costs more for each hour, and makes a runaway a quarter as likely
    resources.reactor.cost_rate: 85
    operations.hydrogenate.failure.accident.probability: 0.03
  run hotter:                        # a shorter reaction, in which more of the failures run away
    operations.hydrogenate.duration: {triangular: [2, 2.8, 4.5]}
    operations.hydrogenate.failure.accident.probability: 0.3

conditions:
  calm: {}
  worn:
    resources.pump.breakdown.after.weibull.scale: 6
    resources.compressor.breakdown.after.exponential.mean: 50
    operations.hydrogenate.failure.probability: 0.25
    operations.filter catalyst.failure.probability: 0.2
probabilities: {calm: 0.7, worn: 0.3}

objectives:
  duration: {goal: min, weight: 0.6}
  cost: {goal: min, weight: 0.4}
limits:
  accident: {max: 0.08}
