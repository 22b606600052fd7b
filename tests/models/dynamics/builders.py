import actors

SIR = {
    "stocks": {"s": 990, "i": 10, "r": 0},
    "flows": {
        "infection": {"source": "s", "target": "i", "rate": "0.5 * s * i / (s + i + r)"},
        "healing": {"source": "i", "target": "r", "rate": "0.25 * i"},
    },
}
TOWER = {
    "stocks": {"tower": 5},
    "parameters": {"pumping": 2},
    "flows": {"pump": {"target": "tower", "rate": "pumping"}, "use": {"source": "tower", "rate": "0.1 * tower"}},
    "thresholds": {
        "full": {"when": "tower >= 15", "do": "pumping = 0"},
        "low": {"when": "tower < 5", "do": "pumping = 2"},
    },
}


def system(until, stocks, rates, **more):
    """A scenario in which each stock has one flow, at the rate given."""
    flows = {f"d{name}": {"target": name, "rate": rate} for name, rate in rates.items()}
    return actors.Dynamics(until=until, stocks=stocks, flows=flows, **more)


def simulate(model, **options):
    return actors.run(model, seed=1, workers=1, **options)


def decay(sim, **options):
    """x = e^(−kt), with k = 1 at first."""
    return actors.Equations(sim, "e", {"x": 1}, lambda t, x: [-x.k * x.x], {"k": 1}, **options)


def oscillator(sim):
    """x = cos t."""
    return actors.Equations(sim, "e", {"x": 1, "v": 0}, lambda t, x: {"x": x.v, "v": -x.x})


def time_of(sim, event):
    """Run until an actor that awaits the event is woken."""

    async def wait():
        await event
        return sim.now

    return sim.run(sim.spawn(wait()))
