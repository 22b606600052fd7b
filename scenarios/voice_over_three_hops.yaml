# A voice flow with guaranteed service over three WFQ hops, against cross traffic that fills every link.
kind: network
name: Voice over three hops
until: 10s
routers:
  access: {rate: 2Mbps, latency: 1ms, scheduler: wfq}
  metro: {rate: 4Mbps, latency: 4ms, scheduler: wfq}
  egress: {rate: 2Mbps, latency: 1ms, scheduler: wfq}
flows:
  voice:
    path: [access, metro, egress]
    weight: 1
    bucket: {rate: 80kbps, burst: 1kB, peak: 1Mbps, max_packet: 200B}
    source: {greedy: {size: 200B}}
  backup:
    path: [access]
    weight: 4
    bucket: {rate: 1.6Mbps, burst: 30kB}
    source: {greedy: {size: 1500B}}
  video:
    path: [metro]
    weight: 9
    bucket: {rate: 3.6Mbps, burst: 60kB}
    source: {greedy: {size: 1500B}}
  web:
    path: [egress]
    weight: 4
    source: {poisson: {rate: 1.8Mbps, size: {table: {values: [64B, 576B, 1500B], probabilities: [0.4, 0.2, 0.4]}}}}
