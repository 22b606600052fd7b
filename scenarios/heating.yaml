# A small hazardous process: heating may fail, and an accident sends the batch to be quenched.
# Exact means: duration 8.3, cost 194, accident 0.05.
kind: process
name: Heating
time_unit: hour
resources:
  crew: 2
operations:
  heat:
    start: begin
    end: heated
    duration: 4
    cost: 100
    needs: {crew: 1}
    failure:
      probability: 0.2
      repair: 3
      cost: 50
      accident: {probability: 0.25, time: 10, cost: 1000}
  distil: {start: heated, end: ready, duration: 2, cost: 20}
  quench: {start: heated, end: ready, duration: 6, cost: 300}
  pack: {start: ready, end: done, duration: 1}
events:
  heated:
    branches:
      - {normal: distil, on_accident: quench}
