# A timed event graph built from modules, with delays known only as intervals: its cycle time is from 2 to 3.5.
kind: timed-graph
name: Interval graph from modules
firings: 200
inputs: [u]
outputs: {y: x3}
modules:
  - sequential:
      source: u
      stages:
        x1: {time: {interval: [2, 3]}, tokens: 1}
        x2: {time: {interval: [1, 4]}, tokens: 1}
  - concurrent:
      shared: x3
      streams:
        x1:
          out: {time: {interval: [2, 4]}, tokens: 2}
          back: {time: {interval: [1, 2]}, tokens: 1}
        x2:
          out: {time: {interval: [1, 2]}, tokens: 2}
          back: {time: {interval: [3, 5]}, tokens: 0}
