import pytest

import actors
from actors.sampling.streams import Streams

SHARES = {"blocked": 0.0583853, "gave_up": 0.3427217, "served": 0.5988930}
FORMS = ("patience_queue.yaml", "patience_queue_macro.py", "patience_queue_processes.py")


@pytest.fixture(scope="module")
def queues(scenarios):
    return [actors.load(scenarios / name).with_changes({"until": 550}) for name in FORMS]


@pytest.mark.parametrize("form", range(3), ids=FORMS)
def test_each_form_of_the_queue_agrees_with_the_formula(queues, form):
    result = actors.run(queues[form], replications=10, seed=1, workers=1)
    result.assert_valid()
    expected = [check.expected for check in result.checks if check.kind == "estimate"]
    assert expected == pytest.approx([*SHARES.values(), 0.7486163], abs=1e-7)
    for name, share in SHARES.items():
        assert abs(result.metrics[name].mean - share) < 4.8 * result.metrics[name].sd / 10**0.5


def test_the_three_forms_give_the_same_trace_from_the_same_seed(queues):
    graph, macro, processes = (queue.replicate(Streams(7), trace=True).trace for queue in queues)

    def only(rows, *events):
        return [(row["time"], row["event"]) for row in rows if row["event"] in events]

    shared = ("arrive", "turn_away", "give_up", "serve", "finish")
    assert only(graph, *shared) == only(processes, *shared)
    assert only(macro, *shared) == only(graph, "arrive", "give_up", "finish")
    assert {event for _, event in only(graph, *shared)} == set(shared)
    assert list(queues[1].events) == ["open", "arrive", "give_up", "finish"]


def test_the_expectations_follow_a_change_of_the_room(queues):
    loss = queues[0].with_changes({"constants.room": 0}).analyze().metrics["blocked"].mean
    assert loss == pytest.approx(1.25 / 2.25)


def test_the_stations_exchange_documents_every_eleven_hours(scenarios):
    result = actors.run(actors.load(scenarios / "railway_stations.yaml"), seed=1)
    assert (result.metrics["cycle_time"].mean, result.valid) == (11, True)


def test_the_modules_give_their_equations_and_a_cycle_time_from_two_to_three_and_a_half(scenarios):
    model = actors.load(scenarios / "interval_modules.yaml")
    assert model.equations().splitlines() == [
        "x1(k) = [2,3] ⊗ u(k−1) ⊕ [1,2] ⊗ x3(k−1)",
        "x2(k) = [1,4] ⊗ x1(k−1) ⊕ [3,5] ⊗ x3(k)",
        "x3(k) = [2,4] ⊗ x1(k−2) ⊕ [1,2] ⊗ x2(k−2)",
        "y(k) = x3(k)",
    ]
    assert [model.analyze().metrics[f"cycle_time_{end}"].mean for end in ("low", "high")] == [2, 3.5]
    result = actors.run(model, replications=10, seed=1, workers=1)
    assert result.valid and 2 < result.metrics["cycle_time"].mean < 3.5
