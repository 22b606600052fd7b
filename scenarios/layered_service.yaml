# A layered service: how errors arise in its components, and which are masked, reach the user, or stop the request.
kind: components
name: Layered service
requests: 200
classes: [data, timing]                      # worst first
blocks:
  gateway:
    correct: {correct: 0.99, masked: 0.004, propagating: {timing: 0.005}, critical: {timing: 0.001}}
  cache:
    correct: {correct: 0.98, propagating: {data: 0.02}}
    propagating: {propagating: 1}            # an error passes through, and keeps its class
  database:
    correct: {correct: 0.96, masked: 0.02, propagating: {timing: 0.012}, critical: {data: 0.008}}
    propagating: {propagating: 0.9, critical: 0.1}
  pricing:
    correct: {correct: 0.985, masked: 0.005, propagating: {data: 0.01}}
    propagating: {propagating: 1}
  stock:
    correct: {correct: 0.99, propagating: {timing: 0.01}}
    propagating: {correct: 0.2, propagating: 0.8}
  validator:
    correct: {correct: 1}
    data: {masked: 0.6, propagating: 0.3, critical: 0.1}
    timing: {propagating: 1}
system:
  sequence:
    - gateway
    - branch:
        - {probability: 0.7, then: cache}
        - else: {loop: {times: 2, body: database}}
    - parallel: [pricing, stock]
    - validator
