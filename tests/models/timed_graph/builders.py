import actors
from actors.models.timed_graph import TimedGraph

STATIONS = [("A", "A", 3, 1), ("B", "A", 10, 1), ("A", "B", 12, 1), ("B", "B", 2, 1)]


def between(low, high):
    return {"interval": [low, high]}


def graph(places, **keys):
    places = [dict(zip(("source", "target", "time", "tokens"), place, strict=True)) for place in places]
    return TimedGraph(places=places, **{"firings": 40} | keys)


def simulate(model, replications=1):
    return actors.run(model, replications=replications, seed=1, workers=1)


def fired(result, name):
    return [row["time"] for row in result.replay().trace if row["transition"] == str(name)]


def cycle_times(result):
    return {row["name"]: row["cycle_time"] for row in result.tables.rows["transitions"]}
