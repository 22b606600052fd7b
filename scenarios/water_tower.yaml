# Stocks and flows with thresholds: a pump fills a tower that the town drains, and a float switches it off and on.
# Exact: it is first full at 10·ln 3 = 10.986, and then the cycle repeats every 10·ln 9 = 21.972 hours.
kind: dynamics
name: Water tower
time_unit: hour
until: 72
parameters:
  pumping: 2
stocks:
  tower: 5
flows:
  pump: {target: tower, rate: pumping}
  use: {source: tower, rate: 0.1 * tower}
thresholds:
  full: {when: tower >= 15, do: pumping = 0}
  low: {when: tower < 5, do: pumping = 2}
