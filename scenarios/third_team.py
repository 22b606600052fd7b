"""Fit a failure log, then ask what a third tester team would do to the release date."""

import actors

# Faults found in each of the first twelve weeks by two teams. For a file, use actors.read_failure_log(path).
log = actors.FailureLog.from_counts([31, 24, 27, 19, 14, 17, 12, 8, 11, 6, 7, 4])

# Together the two teams found faults at the fitted rate, so each has half of it.
campaign = actors.TesterTeams(
    name="After week 12",
    time_unit="weeks",
    history=log,
    until=80,
    teams={"alpha": {"strength": 0.5}, "beta": {"strength": 0.5}},
    release={"unfixed": 3},
)

study = actors.Study(
    scenario=campaign,
    replications=400,
    variants={
        "two teams": {},
        "third team from week 14": {"teams.+gamma": {"strength": 0.5, "starts": 2}},
    },
    objectives={"release_time": {"goal": "min"}},
)

if __name__ == "__main__":
    print(actors.forecast(log, horizon=4, target_remaining=3, bootstrap=500, seed=1), end="\n\n")
    print(actors.compare(study, seed=1))
