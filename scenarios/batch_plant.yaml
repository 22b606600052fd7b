# A hazardous batch process: one batch of an intermediate is hydrogenated, filtered, dried and packed.
# Its 30 micro-operations and 15 events share crews, equipment and materials. At four events an accident sends the
# batch down a reserve route. All figures are illustrative: they come from no real plant.
kind: process
name: Batch plant
description: One batch through a hydrogenation plant. The figures are illustrative.
time_unit: hour
replications: 100000

resources:
  operators: {capacity: 2, cost_rate: 45}
  mechanic: {capacity: 1, cost_rate: 55}
  laboratory: 1
  reactor: {capacity: 1, cost_rate: 80}
  crane: 1
  pump:
    breakdown: {after: {weibull: {shape: 1.5, scale: 25}}, repair: {triangular: [0.5, 1, 3]}, cost: 600, clock: busy}
  compressor:
    breakdown: {after: {exponential: {mean: 200}}, repair: {triangular: [1, 2, 5]}, cost: 1500, clock: calendar}

operations:
  # Preparation
  issue permit: {start: begin, end: permitted, duration: {triangular: [0.2, 0.4, 1]}, needs: {operators: 1}}
  inspect reactor:
    start: begin
    end: permitted
    duration: {triangular: [0.5, 0.8, 1.5]}
    needs: {mechanic: 1, reactor: 1}
    failure: {probability: 0.08, repair: {uniform: [0.5, 2]}, cost: 300}
  test raw materials: {start: begin, end: released, duration: {triangular: [0.7, 1, 2]}, cost: 250, needs: {laboratory: 1}}
  weigh substrate:
    start: released
    end: staged
    duration: {triangular: [0.5, 0.7, 1.2]}
    cost: 9000
    needs: {operators: 1, crane: 1}
    consumes: {substrate_kg: 400}
  slurry catalyst:
    start: released
    end: staged
    duration: {triangular: [0.3, 0.5, 0.9]}
    cost: 2400
    needs: {operators: 1}
    consumes: {catalyst_kg: 8}
  leak test and purge:
    start: permitted
    end: staged
    duration: {triangular: [0.8, 1.1, 1.8]}
    cost: 60
    needs: {mechanic: 1, reactor: 1}
    consumes: {nitrogen_m3: {uniform: [25, 35]}}
    failure: {probability: 0.1, repair: {triangular: [0.5, 1, 2]}, cost: 180}

  # Charging. A spill calls for a clean-up before the reactor is heated.
  charge solvent:
    start: staged
    end: charged
    duration: {triangular: [0.6, 0.8, 1.3]}
    cost: 1800
    needs: {operators: 1, pump: 1}
    consumes: {solvent_l: {normal: {mean: 2000, sd: 40}}}
    failure:
      probability: 0.05
      repair: {uniform: [0.3, 1]}
      cost: 200
      accident: {probability: 0.15, time: {triangular: [1, 2, 4]}, cost: 6000}
  charge solids:
    start: staged
    end: charged
    duration: {triangular: [0.5, 0.8, 1.4]}
    needs: {operators: 1, crane: 1}
    failure:
      probability: 0.04
      repair: {uniform: [0.2, 0.8]}
      cost: 150
      accident: {probability: 0.1, time: {triangular: [1, 2, 4]}, cost: 8000}
  heat up: {start: charged, end: heated, duration: {triangular: [0.8, 1, 1.4]}, cost: 120, needs: {reactor: 1}}
  clean up and reheat:
    start: charged
    end: heated
    duration: {triangular: [3, 4, 7]}
    cost: 1500
    needs: {operators: 2, reactor: 1}
    consumes: {nitrogen_m3: 30}

  # Reaction. After a runaway the batch is quenched and vented.
  hydrogenate:
    start: heated
    end: reacted
    duration: {triangular: [3, 4, 6.5]}
    cost: 700
    needs: {operators: 1, reactor: 1, compressor: 1}
    consumes: {hydrogen_m3: {uniform: [190, 220]}}
    failure:
      probability: 0.08
      repair: {triangular: [0.5, 1.5, 3]}
      cost: 500
      accident: {probability: 0.12, time: {triangular: [2, 4, 8]}, cost: {triangular: [10000, 20000, 45000]}}
  dress filter:
    start: heated
    end: cooled
    duration: {triangular: [1.5, 2, 3.5]}
    cost: 220
    needs: {mechanic: 1, crane: 1}
    consumes: {filter_cloths: 1}
  clean crystalliser:
    start: heated
    end: transferred
    duration: {triangular: [4, 6, 10]}
    cost: 300
    needs: {operators: 1}
    consumes: {solvent_l: 200}
  sample: {start: reacted, end: sampled, duration: {triangular: [0.5, 0.7, 1.2]}, cost: 150, needs: {laboratory: 1}}
  quench and vent:
    start: reacted
    end: sampled
    duration: {triangular: [3, 5, 9]}
    cost: 4000
    needs: {operators: 2, mechanic: 1, reactor: 1}
    consumes: {nitrogen_m3: 80}
  cool: {start: sampled, end: cooled, duration: {triangular: [0.8, 1, 1.5]}, cost: 80, needs: {reactor: 1}}
  react further and cool:
    start: sampled
    end: cooled
    duration: {triangular: [2, 2.5, 4]}
    cost: 700
    needs: {operators: 1, reactor: 1, compressor: 1}
    consumes: {hydrogen_m3: 20, catalyst_kg: 1}

  # Filtration. If the spent catalyst catches fire, the batch goes through the standby filter.
  filter catalyst:
    start: cooled
    end: filtered
    duration: {triangular: [1, 1.4, 2.5]}
    needs: {operators: 1, reactor: 1, pump: 1}
    failure:
      probability: 0.1
      repair: {triangular: [0.4, 0.8, 2]}
      cost: 260
      accident: {probability: 0.06, time: {triangular: [1, 3, 6]}, cost: 12000}
  transfer: {start: filtered, end: transferred, duration: {triangular: [0.4, 0.5, 0.9]}, needs: {operators: 1, pump: 1}}
  use standby filter:
    start: filtered
    end: transferred
    duration: {triangular: [2.5, 3.5, 6]}
    cost: 900
    needs: {operators: 1, mechanic: 1, pump: 1}
    consumes: {filter_cloths: 2}
  drum spent catalyst:
    start: filtered
    end: done
    duration: {triangular: [0.6, 0.9, 1.6]}
    cost: 140
    needs: {operators: {table: {values: [1, 2], probabilities: [0.7, 0.3]}}, crane: 1}
    consumes: {drums: 1}
  wash reactor:
    start: filtered
    end: done
    duration: {triangular: [1.5, 2, 3]}
    cost: 350
    needs: {operators: 1, reactor: 1, pump: 1}
    consumes: {solvent_l: 300}

  # Isolation and drying. After a dust flash the dryer is emptied by hand.
  crystallise and spin:
    start: transferred
    end: isolated
    duration: {triangular: [2.5, 3, 4.5]}
    cost: 260
    needs: {operators: 1}
    failure: {probability: 0.06, repair: {triangular: [0.5, 1, 2.5]}, cost: 400}
  recover solvent:
    start: isolated
    end: done
    duration: {triangular: [3.5, 4.5, 7]}
    cost: 420
    needs: {pump: 1}
    failure: {probability: 0.05, repair: {uniform: [0.5, 2]}, cost: 250}
  dry:
    start: isolated
    end: dried
    duration: {triangular: [2.5, 3, 4.5]}
    cost: 380
    consumes: {nitrogen_m3: {uniform: [40, 60]}}
    failure:
      probability: 0.04
      repair: {triangular: [0.5, 1, 2]}
      cost: 300
      accident: {probability: 0.08, time: {triangular: [2, 3, 6]}, cost: 15000}
  sieve: {start: dried, end: sieved, duration: {triangular: [0.4, 0.6, 1]}, needs: {operators: 1, crane: 1}}
  empty dryer by hand:
    start: dried
    end: sieved
    duration: {triangular: [2, 3, 5]}
    cost: 1200
    needs: {operators: 2, mechanic: 1}
  test product: {start: sieved, end: done, duration: {triangular: [0.7, 1, 1.8]}, cost: 300, needs: {laboratory: 1}}
  pack:
    start: sieved
    end: done
    duration: {triangular: [0.7, 1, 1.6]}
    cost: 240
    needs: {operators: 1, crane: 1}
    consumes: {drums: 8}
  write batch record: {start: dried, end: done, duration: {triangular: [0.5, 0.8, 1.5]}, needs: {operators: 1}}

events:
  charged:
    branches:
      - {normal: heat up, on_accident: clean up and reheat}
  reacted:
    branches:
      - {normal: sample, on_accident: quench and vent}
  sampled:
    branches:
      - choose: {cool: 0.85, react further and cool: 0.15}
  filtered:
    branches:
      - {normal: transfer, on_accident: use standby filter}
  dried:
    branches:
      - {normal: sieve, on_accident: empty dryer by hand}
