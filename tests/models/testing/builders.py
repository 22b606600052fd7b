import actors

X = {
    "correct": {"correct": 0.9, "masked": 0.04, "propagating": 0.05, "critical": 0.01},
    "propagating": {"correct": 0.3, "propagating": 0.5, "critical": 0.2},
}
TWO_TEAMS = {"alpha": {"detection_rate": 0.02}, "beta": {"detection_rate": 0.01, "starts": 20}}


def exponential(mean):
    return {"exponential": {"mean": mean}}


def campaign(**keys):
    return actors.TesterTeams(**{"until": 60, "faults": {"poisson": {"mean": 120}}, "teams": TWO_TEAMS} | keys)


def system(structure, **keys):
    return actors.Components(**{"blocks": {"X": X}, "system": structure} | keys)


def run(model, replications=40):
    return actors.run(model, replications=replications, seed=1, workers=1)


def traced(model):
    """The first replication's trace, as `check_trace` takes it."""
    rows = run(model, 1).replay(0).trace
    return [row | {"row": number} for number, row in enumerate(rows, 2)]


def broken(findings):
    return {finding.name: finding.detail for finding in findings if finding.holds is False}
