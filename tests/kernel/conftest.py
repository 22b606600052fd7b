import pytest

from actors.kernel import Simulation


@pytest.fixture
def sim():
    """A simulation whose laws must hold when the test ends."""
    sim = Simulation(seed=1)
    yield sim
    broken = [finding for finding in sim.audit() if finding.holds is False]
    sim.close()
    assert broken == []


@pytest.fixture
def bare():
    """A simulation that the test may leave in any state."""
    sim = Simulation(seed=1)
    yield sim
    sim.close()


@pytest.fixture
def log():
    return []


@pytest.fixture
def job(sim, log):
    """Spawn an actor that asks at a time, holds for a while, and logs (name, start, end)."""

    async def work(name, resource, at, length, amount, priority):
        await sim.sleep(at)
        if isinstance(resource, dict):
            claim = sim.acquire(resource, priority=priority)
        else:
            claim = resource.acquire(amount, priority=priority)
        async with claim:
            start = sim.now
            await sim.sleep(length)
        log.append((name, start, sim.now))

    def job(name, resource, at, length, amount=1, priority=0):
        return sim.spawn(work(name, resource, at, length, amount, priority), name)

    return job
