# Three tester teams take turns on two rigs that break down, and critical faults are the hard ones to find.
kind: testing
name: A shared test lab
time_unit: days
until: 90
faults: 150
classes:
  critical: {share: 0.15, detectability: 0.5}
  minor: {share: 0.85}
components: {firmware: 0.4, application: 0.6}
rigs:
  lab:
    capacity: 2
    breakdown: {after: {exponential: {mean: 20}}, repair: {exponential: {mean: 2}}}
teams:
  device: {detection_rate: 0.04, components: [firmware], rig: lab, session: 2}
  system: {detection_rate: 0.02, rig: lab, session: 2}
  acceptance: {detection_rate: 0.02, rig: lab, session: 1, starts: 30, effort: {30: 0.5, 60: 1.5}}
fixers: {count: 3, fix_time: {lognormal: {mean: 1.5, sd: 1}}}
