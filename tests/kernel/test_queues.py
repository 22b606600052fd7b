"""Queues, mailboxes, and actors written as classes."""

from dataclasses import dataclass

import pytest

from actors.kernel import Actor, Deadlock


def test_full_queue_holds_its_putters_in_order(sim, log):
    belt = sim.queue("belt", capacity=1)

    async def putter(item):
        await belt.put(item)
        log.append(("put", item, sim.now))

    async def getter():
        for _ in range(3):
            await sim.sleep(2)
            log.append(("got", await belt.get(), sim.now))

    for item in "abc":
        sim.spawn(putter(item))
    sim.spawn(getter())
    sim.run()
    assert log == [("put", "a", 0), ("got", "a", 2), ("put", "b", 2), ("got", "b", 4), ("put", "c", 4), ("got", "c", 6)]
    assert sim.metrics() == {"belt.wait": 2, "belt.queue": 1, "belt.unfinished": 0}


def test_newcomer_does_not_take_the_item_of_a_waiting_getter(sim):
    queue = sim.queue("q")

    async def newcomer():
        await queue.put("first")
        assert queue.try_get("nothing") == "nothing"
        sim.call_later(1, queue.put, "second")
        return await queue.get()

    waiting, late = sim.spawn(queue.get()), sim.spawn(newcomer())
    sim.run()
    assert (waiting.value, late.value) == ("first", "second")


def test_item_passes_on_when_its_getter_is_cancelled_at_that_instant(sim):
    queue = sim.queue("q")
    first, second = sim.spawn(queue.get()), sim.spawn(queue.get())
    sim.call_at(1, lambda: (queue.try_put("x"), first.cancel()))
    sim.run()
    assert (first.cancelled, second.value) == (True, "x")


def test_abandoned_put_adds_nothing(sim):
    queue = sim.queue("q", capacity=1)
    assert (queue.try_put("a"), queue.try_put("b")) == (True, False)
    sim.spawn(sim.race(queue.put("c"), sim.sleep(1)))
    sim.call_at(2, queue.get)
    sim.run()
    assert list(queue) == []


@pytest.mark.parametrize("capacity", [0, 1.5, -1])
def test_capacity_of_a_queue_is_a_whole_number(sim, capacity):
    with pytest.raises(ValueError, match="whole number from 1"):
        sim.queue("q", capacity)


@dataclass
class Doubler(Actor):
    delay: float

    async def run(self):
        while True:
            question = await self.receive()
            await self.sim.sleep(self.delay)
            question.reply(2 * question.message)


def test_questions_are_answered_in_order(sim):
    doubler = Doubler(delay=2)
    sim.spawn(doubler)
    answers = sim.spawn(sim.gather(doubler.ask(1), doubler.ask(5)))
    sim.run()
    assert (answers.value, sim.now, doubler.process.name) == ([2, 10], 4, "Doubler")


def test_late_answer_is_not_taken_for_the_next(sim):
    doubler = Doubler(delay=2)
    sim.spawn(doubler)

    async def asker():
        return await sim.race(doubler.ask(1), sim.sleep(1)), await doubler.ask(5), sim.now

    assert sim.run(asker()) == (None, 10, 4)


def test_mail_sent_before_the_start_is_kept_in_order(sim):
    class Reader(Actor):
        async def run(self):
            return [await self.receive(), await self.inbox.receive()]

    reader = Reader("reader")
    reader.send("a")
    reader.send("b")
    assert sim.run(reader) == sim.run(reader) == ["a", "b"]


def test_question_to_an_actor_that_has_ended_is_reported(bare):
    doubler = Doubler(delay=2)
    bare.call_at(1, bare.spawn(doubler).cancel)
    bare.spawn(doubler.ask(1), "asker")
    with pytest.raises(Deadlock, match="'asker' waits for a reply from 'Doubler'"):
        bare.run()
