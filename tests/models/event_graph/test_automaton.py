from itertools import repeat

import pytest

from actors.errors import InputError
from actors.models.event_graph import TimedAutomaton


def test_a_clock_keeps_running_while_its_event_stays_active():
    queue = TimedAutomaton(
        initial=0,
        transitions=lambda n, event: n + 1 if event == "arrive" else n - 1,
        active=lambda n: ["arrive", "leave"] if n else ["arrive"],
        clocks={"arrive": [1, 1, 5], "leave": [3, 0.5, 2]},
    )
    assert list(queue) == [(0, 0), (1, 1), (2, 2), (4, 1), (4.5, 0), (7, 1), (9, 0)]


def test_an_event_that_stops_being_active_loses_its_clock():
    moves = {("on", "rest"): "off", ("on", "fail"): "broken", ("off", "resume"): "on"}
    machine = TimedAutomaton(
        initial="on", transitions=moves, clocks={"rest": repeat(2), "resume": [1], "fail": [3, 1.5]}
    )
    assert list(machine.run(until=9)) == [(0, "on"), (2, "off"), (3, "on"), (4.5, "broken")]


def test_an_event_without_a_clock_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'fail'"):
        TimedAutomaton(initial=0, transitions={(0, "fial"): 1}, clocks={"fail": [1]})
