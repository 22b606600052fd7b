kind: dynamics
until: 10
parameters: {leak: 0.1}
stocks: {tank: 50}
flows:
  drain: {source: tank, rate: leak * tank}
