# Two railway stations that exchange container documents: a timed event graph with cycle time 11.
kind: timed-graph
name: Two railway stations
time_unit: h
firings: 200
places:
  # A station sends its next batch when it has finished its own work and has the other station's documents.
  - {source: A, target: A, time: 3, tokens: 1}
  - {source: B, target: A, time: 10, tokens: 1}
  - {source: A, target: B, time: 12, tokens: 1}
  - {source: B, target: B, time: 2, tokens: 1}
