"""Random router networks whose flows all have buckets, to hold the simulator against the bounds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from actors.analytic.netcalc.contention import Multiplexing
from actors.models.network import RouterNetwork
from actors.models.network.calculus import bounds

_ORDERS: tuple[Multiplexing, ...] = ("fifo", "arbitrary")
_SCHEDULERS = ("fifo", "fifo", "priority", "wfq", "wfq", "cbwfq", "drr")


def random_network(seed: int, *, cycles: bool = False) -> RouterNetwork:
    """Up to six routers and ten flows, at loads of 40% to 98%. It is feed-forward unless `cycles` are allowed."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 7))
    flows: dict[str, Any] = {}
    for number in range(rng.integers(1, 11)):
        path = rng.permutation(count)[: rng.integers(1, min(count, 4) + 1)]
        flows[f"f{number}"] = _flow(rng) | {"path": [f"r{router}" for router in (path if cycles else sorted(path))]}
    routers = {}
    # A scheduler's own curve is the tightest bound only where every hop has that scheduler.
    schedulers = [str(rng.choice(_SCHEDULERS))] if rng.random() < 0.5 else _SCHEDULERS
    for name in (f"r{number}" for number in range(count)):
        load = sum(flow["bucket"]["rate"] for flow in flows.values() if name in flow["path"])
        routers[name] = _router(rng, schedulers) | {"rate": round(max(load, 1) / rng.uniform(0.4, 0.98), 2)}
    return RouterNetwork(until=40, routers=routers, flows=flows)


def underserved(network: RouterNetwork, rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The flows whose output falls below input ⊗ one of their end-to-end service curves in a trace.

    A wrong service curve can show at any packet here, but in a delay only when the worst case comes about.
    """
    short = []
    found = [bounds(network._layout, network._guarantees.arrivals, order, packets=True) for order in _ORDERS]
    for name, service in {(row.flow, row.service) for each in found for row in each.flows if row.service}:
        flow = network.flows[name]
        own = sorted((row for row in rows if row["flow"] == name and row["router"]), key=lambda row: row["packet"])
        entries = [row for row in own if row["router"] == flow.path[0]]
        left = {row["packet"]: row["departure"] for row in own if row["router"] == flow.path[-1]}
        times = np.array([row["arrival"] for row in entries])
        before = np.cumsum([0, *(row["size"] for row in entries)])
        for at, row in enumerate(entries):
            if end := left.get(row["packet"]):
                due = np.min(before[: at + 1] + service.sample(end - times[: at + 1] - 1e-9))
                if due > before[at] + 1e-6:
                    short.append(name)
                    break
    return short


def _router(rng: np.random.Generator, schedulers: Sequence[str]) -> dict[str, Any]:
    router: dict[str, Any] = {
        "latency": float(rng.choice([0, 0, 0.1, 1, 2.5])),
        "scheduler": str(rng.choice(schedulers)),
    }
    if router["scheduler"] == "cbwfq":
        router["classes"] = {"gold": {"dscp": "EF", "weight": int(rng.integers(1, 4))}, "rest": {}}
    if router["scheduler"] == "drr" and rng.random() < 0.5:
        router["quantum"] = int(rng.integers(1, 12))
    if rng.random() < 0.15:
        router["buffer"] = int(rng.integers(8, 60))
    if rng.random() < 0.1:
        router["red"], router["red_weight"] = {"min": 5, "max": 30, "probability": 0.3}, 0.2
    if rng.random() < 0.15:
        router["outages"] = [
            [start, start + round(rng.uniform(0.1, 4), 1)] for start in rng.integers(0, 30, 2).tolist()
        ]
    return router


def _flow(rng: np.random.Generator) -> dict[str, Any]:
    rate, largest = int(rng.integers(1, 11)), int(rng.integers(1, 9))
    bucket: dict[str, Any] = {"rate": rate, "burst": largest + int(rng.integers(0, 30))}
    if rng.random() < 0.25:
        bucket["peak"] = rate * int(rng.integers(1, 8))
    size = largest if rng.random() < 0.6 else {"uniform": [largest / 4, largest]}
    on_off = {"on": {"pareto": {"shape": 1.5, "scale": 1}}, "off": {"exponential": {"mean": 6}}}
    source = [
        {"greedy": {"size": size}},
        {"greedy": {"size": size}, "starts": round(rng.uniform(0, 5), 1)},
        {"poisson": {"rate": 1.2 * rate, "size": size}},
        {"constant": {"rate": 2 * rate, "size": size}},
        {"on_off": {"rate": 8 * rate, "size": size, **on_off}},
    ][rng.choice([0, 0, 1, 1, 2, 3, 4])]
    bucket["action"] = str(rng.choice(["shape", "drop"]))
    classes = {"priority": int(rng.integers(0, 3)), "weight": int(rng.integers(1, 5)), "dscp": int(rng.choice([0, 46]))}
    return {"bucket": bucket, "source": source, **classes}
