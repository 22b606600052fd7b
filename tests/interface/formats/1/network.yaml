kind: network
until: 100s
routers:
  edge: {rate: 80bps, latency: 10}
  core: {rate: 10, latency: 10, scheduler: fifo}
flows:
  voice: {path: [edge, core], bucket: {rate: 5, burst: 25}, source: {greedy: {size: 1}}}
