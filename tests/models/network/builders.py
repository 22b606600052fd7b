"""Small networks for tests."""

from actors.models.network import RouterNetwork
from actors.sampling.streams import Streams
from actors.study.runner import run


def port(router, until=None, **flows):
    """One router, `r`. A flow is a list of [time, size], or its keys without the path."""
    keyed = {name: {"source": {"packets": flow}} if isinstance(flow, list) else flow for name, flow in flows.items()}
    return RouterNetwork(routers={"r": router}, flows={n: {"path": ["r"], **f} for n, f in keyed.items()}, until=until)


def listed(*packets, **keys):
    return {"source": {"packets": list(packets)}, **keys}


def greedy(rate, burst, size=1, **keys):
    return {"bucket": {"rate": rate, "burst": burst}, "source": {"greedy": {"size": size}}, **keys}


def poisson(rate, size=1, **keys):
    return {"source": {"poisson": {"rate": rate, "size": size}}, **keys}


def tandem(until=100, **voice):
    routers = {name: {"rate": 10, "latency": 10} for name in ("edge", "core")}
    return RouterNetwork(until=until, routers=routers, flows={"voice": greedy(5, 25, path=list(routers)) | voice})


def simulate(network, replications=1):
    return run(network, replications=replications, seed=1, workers=1)


def broken(findings):
    return {finding.name: finding.detail for finding in findings if finding.holds is False}


def trace(network, seed=1):
    """The rows of a replication in which every law holds."""
    outcome = network.replicate(Streams(seed), trace=True)
    assert not broken(outcome.findings)
    return outcome.trace


def departures(network):
    """(flow, time) of each packet that leaves a router, in order."""
    rows = [row for row in trace(network) if row["outcome"] == "forwarded"]
    return [(row["flow"], round(row["departure"], 9)) for row in sorted(rows, key=lambda row: row["departure"])]
