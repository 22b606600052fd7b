# Five exponential operations, for which a Markov chain gives the duration and the criticality exactly.
# Mean duration 83/24. Criticality: A and E 19/24, B and D 5/24, C 7/12.
kind: process
name: Five operations
operations:
  A: {duration: {exponential: {mean: 1}}}
  B: {duration: {exponential: {mean: 1}}}
  C: {duration: {exponential: {mean: 1}}, after: [A]}
  D: {duration: {exponential: {mean: 1}}, after: [A]}
  E: {duration: {exponential: {mean: 1}}, after: [B, C]}
