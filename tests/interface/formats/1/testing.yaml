kind: testing
until: 60
faults: {poisson: {mean: 120}}
teams:
  alpha: {detection_rate: 0.02}
  beta: {detection_rate: 0.01, starts: 20}
