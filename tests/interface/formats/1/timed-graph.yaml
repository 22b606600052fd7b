kind: timed-graph
firings: 20
places:
  - {source: A, target: B, time: 12, tokens: 1}
  - {source: B, target: A, time: 10, tokens: 1}
