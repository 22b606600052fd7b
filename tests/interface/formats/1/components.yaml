kind: components
blocks:
  X:
    correct: {correct: 0.9, critical: 0.1}
system: {sequence: [X, X]}
