# One server, a waiting room of three and a limit on waiting, as an event graph: service cancels the time-out.
kind: event-graph
name: Queue with patience
until: 2050
warmup: 50
replications: 20
constants: {room: 3}
delays:
  gap: {exponential: {rate: 1}}
  service: {exponential: {rate: 0.8}}
  patience: {exponential: {rate: 0.5}}
# `line` is a binary number with a digit for each ticket, the newest last. A digit is 1 while its customer waits.
state: {busy: 0, waiting: 0, tickets: 0, line: 0}
counters: [turned_away]
start: [open]
events:
  open: {}
  arrive: {}
  turn_away: {do: "turned_away += 1"}
  join: {do: "waiting += 1; tickets += 1; line = 2 * line + 1"}
  give_up: {parameters: [ticket], do: "waiting -= 1; line -= 2 ** (tickets - ticket)"}
  call_next:
    locals: [ticket]
    do: "ticket = tickets - floor(log2(line)); waiting -= 1; line -= 2 ** (tickets - ticket)"
  serve: {do: "busy = 1"}
  finish: {do: "busy = 0"}
flows:
  - "open -[gap]-> arrive -[gap]-> arrive"
  - "arrive & (not busy) -> serve -[service]-> finish"
  - "arrive & (busy and waiting < room) -> join -[patience]-> give_up(tickets)"
  - "arrive & (busy and waiting >= room) -> turn_away"
  - "finish & (waiting > 0) -> call_next -> serve"
  - "call_next -x give_up(ticket)"
metrics:
  blocked: "turned_away / arrive"
  gave_up: "give_up / arrive"
  served: "finish / arrive"
invariants:
  - "0 <= waiting <= room"
  - "busy or waiting == 0"
  - "line < 2 ** 48"  # so that no digit is lost to rounding
# M/M/1/K with impatience. In these formulas a delay stands for its mean.
expect:
  blocked: "blocking_probability(1 / gap, 1 / service, 1, room + 1, 1 / patience)"
  gave_up: "abandonment_probability(1 / gap, 1 / service, 1, room + 1, 1 / patience)"
  served: "gap * throughput(1 / gap, 1 / service, 1, room + 1, 1 / patience)"
  busy.mean: "utilization(1 / gap, 1 / service, 1, room + 1, 1 / patience)"
