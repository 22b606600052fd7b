# DiffServ classes on an overloaded link: class-based WFQ shares it out, and WRED drops marked packets first.
kind: network
name: DiffServ under overload
until: 10s
routers:
  uplink:
    rate: 10Mbps
    buffer: 200kB
    scheduler: cbwfq
    classes:
      expedited: {dscp: EF, weight: 2}
      assured: {dscp: [AF21, AF22], weight: 5}
      best_effort: {weight: 3}
    red_weight: 0.02
    wred:
      AF21: {min: 30kB, max: 60kB, probability: 0.05}
      marked: {min: 8kB, max: 24kB, probability: 0.5}
      BE: {min: 15kB, max: 45kB, probability: 0.5}
flows:
  calls:
    path: [uplink]
    dscp: EF
    bucket: {rate: 1.2Mbps, burst: 4kB, action: drop}
    source: {poisson: {rate: 1Mbps, size: 400B}}
  within_contract:
    path: [uplink]
    dscp: AF21
    bucket: {rate: 2.5Mbps, burst: 30kB, action: mark}
    source: {poisson: {rate: 2Mbps, size: 1500B}}
  over_contract:
    path: [uplink]
    dscp: AF21
    bucket: {rate: 2.5Mbps, burst: 30kB, action: mark}
    source: {poisson: {rate: 4.5Mbps, size: 1500B}}
  downloads:
    path: [uplink]
    source: {poisson: {rate: 5Mbps, size: 1500B}}
