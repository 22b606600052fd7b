# A core router is down for half a second: its backlog builds up and drains, within a bound that allows for it.
kind: network
name: Router outage
until: 5s
routers:
  edge: {rate: 10Mbps, latency: 2ms}
  core: {rate: 10Mbps, latency: 5ms, buffer: 400kB, outages: [[1s, 1.5s]]}
flows:
  video:
    path: [edge, core]
    bucket: {rate: 6Mbps, burst: 30kB}
    source: {greedy: {size: 1500B}}
  telemetry:
    path: [core]
    source: {constant: {rate: 1Mbps, size: 250B}}
