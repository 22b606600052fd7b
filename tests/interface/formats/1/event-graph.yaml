kind: event-graph
until: 100
state: {alarms: 0}
delays: {work: 4, patience: 5, round: 6}
start: [begin]
events: {begin: {}, finish: {}, alarm: {do: "alarms = alarms + 1"}}
flows: ["begin -[work]-> finish", "begin -[patience]-> alarm", "finish -x alarm", "begin -[round]-> begin"]
