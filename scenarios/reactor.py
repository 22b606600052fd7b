"""A reactor whose temperature is an equation, whose cooling pump breaks down, and whose operator answers an alarm.

While the pump is down the temperature climbs. At the alarm the operator is called, and cuts the feed on arrival.
The feed is opened again once the reactor has cooled. Try `--set response=10` for a slower operator.
"""

import math

import actors
from actors.analytic import availability
from actors.analytic.trajectories import exponential_decay
from actors.models.dynamics import State

DAY = 1440
AMBIENT, NORMAL, ALARM, DANGER = 20, 80, 100, 130  # °C
HEAT = 3.0  # °C a minute, at full feed
LOSS, COOLING = 0.005, 0.045  # a minute, for each degree above ambient


def rates(t: float, x: State) -> dict[str, float]:
    cooling = (LOSS + COOLING * x.pump) * (x.temperature - AMBIENT)
    return {"temperature": HEAT * x.feed - cooling, "product": x.feed / 60}


class Theory:
    """Between two switches the temperature decays towards a limit, so its path and its alarms are known exactly."""

    def __init__(self) -> None:
        self.since, self.start, self.rate, self.limit = 0.0, float(NORMAL), 0.0, 0.0

    def switch(self, t: float, x: State) -> None:
        self.since, self.start = t, self.temperature(t, x)
        self.rate = LOSS + COOLING * x.pump
        self.limit = AMBIENT + HEAT * x.feed / self.rate

    def temperature(self, t: float, x: State) -> float:
        return float(exponential_decay(t - self.since, self.start, self.rate, self.limit))

    def alarm_at(self, t: float) -> actors.Finding:
        due = self.since + math.log((self.start - self.limit) / (ALARM - self.limit)) / self.rate
        detail = f"an alarm rang at {t:.9f}, and was due at {due:.9f}"
        return actors.Finding("alarm times", "exact", abs(t - due) < 1e-6, detail, due, t, -abs(t - due))


@actors.model(until=DAY, replications=20, time_unit="minutes")
def reactor(sim: actors.Simulation, uptime: float = 360, repair: float = 30, response: float = 6) -> None:
    vessel = actors.Equations(sim, "vessel", {"temperature": NORMAL, "product": 0}, rates, {"feed": 1, "pump": 1})
    pump = sim.resource("pump")
    pump.breakdowns(actors.Exponential(mean=uptime), actors.Exponential(mean=repair))
    walk = sim.sampler("response", actors.Lognormal(mean=response, sd=response / 2))
    theory = Theory()

    def switch(**settings: float) -> None:
        vessel.set(settings)
        sim.emit("switch", temperature=vessel["temperature"], feed=vessel["feed"], pump=vessel["pump"])
        theory.switch(sim.now, vessel.state)

    async def operator() -> None:
        sim.record("alarms", alarms := 0)
        while True:
            await vessel.rises_to("temperature", ALARM)
            sim.verify(theory.alarm_at(sim.now))
            sim.record("alarms", alarms := alarms + 1)
            await sim.sleep(walk())
            switch(feed=0)
            await vessel.falls_to("temperature", NORMAL)
            switch(feed=1)

    async def overheating() -> None:
        sim.record("overheated", 0)
        await vessel.rises_to("temperature", DANGER)
        sim.record("overheated", 1)

    switch()
    pump.watch(lambda: switch(pump=not pump.down))
    sim.spawn(operator())
    sim.spawn(overheating())

    vessel.expect("temperature", theory.temperature)
    # The day starts with a working pump, which raises its mean availability by less than this tolerance.
    up = availability(uptime, repair)
    sim.expect("pump.availability", up, tolerance=(1 - up) * repair / DAY)


if __name__ == "__main__":
    print(actors.run(reactor, seed=1))
