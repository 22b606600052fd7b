kind: process
name: Still
time_unit: hour
resources: {crew: {capacity: 2, cost_rate: 0}}
operations:
  heat:
    start: begin
    end: heated
    duration: {triangular: [3, 4, 5]}
    cost: 100
    needs: {crew: 1}
    consumes: {steam: 3}
    failure: {probability: 0.2, repair: 3, cost: 50, accident: {probability: 0.25, time: 10, cost: 1000}}
  distil: {start: heated, end: ready, duration: 2, cost: 20}
  quench: {start: heated, end: ready, duration: 6, cost: 300}
  pack: {start: ready, end: done, duration: 1}
events:
  heated:
    branches: [{normal: distil, on_accident: quench}]
