# The same load on three equal links: Poisson, Markov-modulated, and on/off with heavy tails. Bursts decide the delay.
kind: network
name: Bursty against Poisson traffic
until: 20s
routers:
  link_a: {rate: 4Mbps}
  link_b: {rate: 4Mbps}
  link_c: {rate: 4Mbps}
flows:
  poisson:
    path: [link_a]
    source: {poisson: {rate: 2.4Mbps, size: &size {exponential: {mean: 1kB}}}}
  modulated:
    path: [link_b]
    source: {markov: {rates: [1.2Mbps, 6Mbps], transitions: [[0, 5], [15, 0]], size: *size}}
  heavy_tailed:
    path: [link_c]
    source:
      on_off: {rate: 9.6Mbps, on: {pareto: {shape: 1.5, scale: 10ms}}, off: {exponential: {mean: 90ms}}, size: *size}
