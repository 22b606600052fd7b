"""Random processes with every feature. Times are mostly small whole numbers and zeros, so that ties abound."""

from hypothesis import strategies as st

from actors.models.process import ProcessNetwork

FIXED = (0, 0, 1, 1, 2, 3, 0.1, 0.2, 0.3)
RANDOM = (
    {"table": {"values": [0, 1, 2], "probabilities": [0.3, 0.4, 0.3]}},
    {"table": {"values": [1, 30], "probabilities": [0.99, 0.01]}},
    {"poisson": {"mean": 1}},
    {"exponential": {"mean": 1}},
    {"uniform": [0, 2]},
    {"pert": [1, 2, 5]},
    {"lognormal": {"mean": 1, "sd": 1}},
)
NEEDS = (0, 1, 1, 1, 0.5, {"table": {"values": [0, 1], "probabilities": [0.5, 0.5]}}, {"uniform": [0, 1]})
CHANCES = (0, 0.02, 0.3, 0.6, 1)
FEATURES = ("resources", "wear", "failures", "events", "links", "nesting", "chance")


def random_process(random, features=None):
    """`random` is a `random.Random`."""
    features = features or {each for each in FEATURES if random.random() < 0.7}
    maker = _Maker(random, features)
    return ProcessNetwork(
        resources=maker.resources,
        dispatch=random.choice(("fcfs", "first-fit", "priority")),
        **maker.level(depth=0),
    )


def processes(features=None):
    return st.randoms(use_true_random=True).map(lambda random: random_process(random, features))


class _Maker:
    def __init__(self, random, features):
        self.random, self.features = random, features
        count = random.randint(1, 3) if "resources" in features else 0
        self.resources = {f"r{index}": self.resource() for index in range(count)}

    def maybe(self, feature, share):
        return feature in self.features and self.random.random() < share

    def amount(self):
        return self.random.choice(RANDOM if self.maybe("chance", 0.5) else FIXED)

    def accident(self):
        return {"probability": self.random.choice(CHANCES), "time": self.amount(), "cost": self.amount()}

    def resource(self):
        choice = self.random.choice
        resource = {"capacity": choice((1, 1, 2, 1.5)), "cost_rate": choice((0, 0, 2))}
        if self.maybe("wear", 0.5):
            resource["breakdown"] = {
                "after": choice((1, 2, 3, 0.3, *RANDOM[2:])),
                "repair": self.amount(),
                "cost": self.amount(),
                "clock": choice(("busy", "calendar")),
                "accident": choice((None, self.accident())),
            }
        return resource

    def level(self, depth):
        random, operations = self.random, {}
        for index in range(random.randint(1, 4 if depth else 9)):
            operations[f"o{index}"] = self.work(depth) | self.place(list(operations))
        declared = random.sample(list(operations), len(operations))
        return {
            "operations": {name: operations[name] for name in declared},
            "events": self.events(operations),
            "accident_flag": random.choice(("local", "carried")),
        }

    def work(self, depth):
        random, work = self.random, {"cost": self.amount(), "priority": self.random.randint(0, 2)}
        if random.random() < 0.2:
            work["consumes"] = {random.choice(("acid", "bolts")): self.amount()}
        if self.maybe("failures", 0.4):
            fails = {"probability": random.choice(CHANCES), "repair": self.amount(), "cost": self.amount()}
            work["failure"] = fails | {"accident": random.choice((None, self.accident(), self.accident()))}
        if depth < 2 and self.maybe("nesting", 0.15):
            return work | {"process": self.level(depth + 1)}
        needs = {name: random.choice(NEEDS) for name in self.resources if random.random() < 0.6}
        return work | {"duration": self.amount(), "needs": needs}

    def place(self, earlier):
        random = self.random
        if self.maybe("events", 0.75):
            start, end = sorted(random.sample(range(5), 2))
            return {"start": f"e{start}", "end": f"e{end}"}
        return {"after": [self.link(name) for name in random.sample(earlier, min(random.randint(0, 2), len(earlier)))]}

    def link(self, name):
        if not self.maybe("links", 0.6):
            return name
        kind, lag = self.random.choice(("FS", "SS", "FF", "SF")), self.random.choice((0, 0, 1, 2, -1, -3, 0.1))
        return {"operation": name, "type": kind, "lag": lag}

    def events(self, operations):
        leaving, events = {}, {}
        for name, operation in operations.items():
            if "start" in operation:
                leaving.setdefault(operation["start"], []).append(name)
        for event, names in leaving.items():
            branches = []
            while len(names) >= 2 and self.random.random() < 0.8:
                first, second, share = names.pop(), names.pop(), self.random.choice(CHANCES)
                by_chance = {"choose": {first: share, second: 1 - share}}
                branches.append(self.random.choice((by_chance, {"normal": first, "on_accident": second})))
            events[event] = {"branches": branches}
        return events
