"""The fast lane, held to the plain path and to Lindley's recursion."""

import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actors.analytic.queueing import lindley
from actors.kernel import Simulation, lane, ledger
from actors.kernel.journal import Journal

UPSETS = {
    "read": lambda sim, desk: sim.metrics(),
    "reset": lambda sim, desk: sim.reset_monitors(),
    "audit": lambda sim, desk: sim.audit(),
    "impatient": lambda sim, desk: sim.spawn(hold(sim, desk.acquire(), 1, patience=0.5)),
    "half": lambda sim, desk: sim.spawn(hold(sim, desk.acquire(0.5), 1)),
    "joint": lambda sim, desk: sim.spawn(hold(sim, sim.acquire({desk: 1, "other": 1}), 1)),
    "by name": lambda sim, desk: sim.spawn(hold(sim, sim.acquire({"desk": 1}), 1)),
    "in a race": lambda sim, desk: sim.spawn(sim.race(hold(sim, desk.acquire(), 1))),
    "outage": lambda sim, desk: (desk.fail(), sim.call_later(1, desk.restore)),
    "grow": lambda sim, desk: desk.set_capacity(desk.capacity + 1),
    "level": lambda sim, desk: sim.level("desk.queue"),
    "tally": lambda sim, desk: desk.wait,
}


async def hold(sim, claim, length, patience=None):
    with suppress(TimeoutError):
        async with sim.within(patience), claim:
            await sim.sleep(length)


def story(servers, seed, upsets, lane_after, customers=60):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ledger, "LANE_AFTER", lane_after)
        patch.setattr(lane, "_BLOCK", 7)
        sim, chance, log = Simulation(), random.Random(seed), []
        desk = sim.resource("desk", servers)
        sim.resource("other")
        # Odd seeds give whole times, and so ties.
        draw = (lambda: chance.randrange(3)) if seed % 2 else (lambda: chance.expovariate(1))

        async def customer(length):
            async with desk.acquire() as claim:
                log.append((claim.requested, claim.granted, length, desk.in_use, desk.waiting))
                await sim.sleep(length)

        async def door():
            for _ in range(customers):
                await sim.sleep(draw())
                sim.spawn(customer(servers * draw()))

        sim.spawn(door())
        for time, upset in upsets:
            sim.call_at(time, UPSETS[upset], sim, desk)
        sim.run()
        assert [each for each in sim.audit() if each.holds is False] == []
        return log, sim.metrics(), desk.wait.variance, desk.wait.max


@settings(max_examples=150)
@given(
    st.integers(1, 3),
    st.integers(0, 999),
    st.lists(st.tuples(st.integers(0, 50), st.sampled_from(list(UPSETS))), max_size=4),
)
def test_lane_gives_the_figures_of_the_plain_path_to_the_last_bit(servers, seed, upsets):
    assert repr(story(servers, seed, upsets, lane_after=2)) == repr(story(servers, seed, upsets, lane_after=10**9))


def test_waits_in_the_lane_follow_lindley(monkeypatch):
    booked, book = [], Journal.book
    monkeypatch.setattr(Journal, "book", lambda self: (booked.append(len(self.grants)), book(self)))
    log, figures, *_ = story(1, 2, [], lane_after=2, customers=500)
    requested, granted, lengths, *_ = zip(*log, strict=True)
    waits = lindley(requested, lengths)
    assert sum(booked) > 490
    assert [start - arrival for start, arrival in zip(granted, requested, strict=True)] == pytest.approx(waits)
    assert figures["desk.wait"] == pytest.approx(waits.mean())
