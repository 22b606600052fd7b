"""Users' own actors, changes to a process, and timelines."""

import pytest
from pytest import approx

import actors
from tests.models.process.builders import EXPONENTIAL, checked, heating, op, process, simulate, spans

LIFT = process({"wait": op(1), "lift": op(2, "wait", needs={"crane": 1})}, resources={"crane": 1})


def holding(hours):
    async def lorry(sim):
        async with sim.resources["crane"].acquire():
            await (sim.sleep(hours) if hours else sim.queue("never").get())

    return lorry


def test_users_actor_holds_an_operation_up_and_counts_in_the_utilization():
    result = checked(LIFT.with_actors(holding(4)), "auto")
    assert (result.engine, spans(result)["lift"]) == ("actors", (4, 6))
    assert result.metrics["crane.utilization"].mean == 1


def test_users_actor_that_never_lets_go_is_a_failure_of_the_model():
    with pytest.raises(actors.ModelError, match="crane"):
        simulate(LIFT.with_actors(holding(None)))


def test_adding_an_operation_leaves_the_draws_of_the_others_alone():
    alone, joined = (process({"A": op(EXPONENTIAL)} | more) for more in ({}, {"first": op(0, cost=EXPONENTIAL)}))
    assert (
        simulate(alone, replications=5).samples["duration"].equals(simulate(joined, replications=5).samples["duration"])
    )


def test_changed_copy_forgets_what_was_worked_out_for_the_original():
    assert checked(LIFT).metrics["duration"].mean == 3
    assert checked(LIFT.with_changes({"operations.lift.duration": 5})).metrics["duration"].mean == 6


def test_spread_reaches_fixed_durations_at_every_level():
    model = process({"A": op(EXPONENTIAL), "zero": op(0), "B": {"process": {"operations": {"b": op(10)}}}})
    operations = model.with_spread(0.8, 1.5).operations
    assert operations["B"].process.operations["b"].duration == actors.Triangular(8, 10, 15)
    assert (operations["A"].duration, operations["zero"].duration.support) == (actors.Exponential(mean=1), (0, 0))


def test_timeline_tells_the_story_of_an_accident():
    timeline = checked(heating(1, 1)).replay(0).detail
    runs = [(run.operation, run.start, run.finish, run.repair, run.accident, run.cost) for run in timeline.runs]
    assert runs == [("heat", 0, 17, 13, True, 1150), ("quench", 17, 23, 0, False, 300), ("pack", 23, 24, 0, False, 0)]
    assert timeline.spending[-1] == approx((24, 1450))
    assert {(0, 1), (17, 0)} <= set(timeline.in_use["crew"])


@pytest.mark.parametrize(("shape", "notes"), [(0.9, ["mean"]), (1.5, ["variance"]), (2.5, [])])
def test_a_law_without_a_mean_or_a_variance_is_pointed_out(shape, notes):
    failure = {"probability": 0.5, "repair": {"pareto": {"shape": shape, "scale": 1}}}
    model = actors.ProcessNetwork(operations={"heat": {"duration": 1, "failure": failure}})
    said = " ".join(actors.run(model, replications=20, seed=1).notes)
    assert [each for each in ("mean", "variance") if f"heat.failure.repair has an infinite {each}" in said] == notes
