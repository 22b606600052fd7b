# Two tester teams hand the faults that they find to a pool of fixers. When is the release?
kind: testing
name: Two teams and a fixer pool
time_unit: days
until: 200
faults: {poisson: {mean: 120}}
teams:
  alpha: {detection_rate: 0.02}              # for each hidden fault, per day
  beta: {detection_rate: 0.01, starts: 20}
fixers:
  count: 2
  fix_time: {exponential: {mean: 1.2}}
  bad_fix: 0.08                              # the fault is then hidden again
release: {unfixed: 5}                        # hidden or open
