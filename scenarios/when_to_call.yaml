# A what-if study of a script: at what length of queue should the supervisor call in the reserve crew?
kind: study
name: When to call the reserve crew
scenario: reserve_crew.py
replications: 10
grid:
  call_at: [2, 4, 6, 10]
conditions:
  quiet: {arrival_rate: 0.7}
  busy: {arrival_rate: 1.1}
probabilities: {quiet: 0.6, busy: 0.4}
objectives:
  crews.wait: {goal: min, weight: 0.4}
  reserve: {goal: min, weight: 0.6}
limits:
  crews.wait: {max: 5}
