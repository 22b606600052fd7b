"""Saihu's JSON description of output ports, as the keys of a network scenario."""

import warnings
from collections.abc import Mapping
from typing import Any

from actors.errors import InputError, InputWarning, KeyPath, Problem, suggest
from actors.models.network.units import Dimension, quantity, unit_scale

_UNIT_KEYS = {"time": "time_unit", "size": "data_unit", "rate": "rate_unit"}
# A number for which the file gives no unit is in these.
_PLAIN_UNITS = {"time": "s", "size": "b", "rate": "bps"}


def saihu_scenario(document: Mapping[str, Any]) -> dict[str, Any]:
    """Servers become routers and arrival curves become buckets. The flows have no sources: they are for `analyze`."""
    reader = _Reader(document.get("network"))
    routers = {name: reader.router(server, path) for name, server, path in reader.named(document, "servers")}
    flows: dict[str, Any] = {}
    for name, flow, path in reader.named(document, "flows"):
        bucket = reader.bucket(flow, path)
        flows[name] = {"path": reader.route(flow, path, routers), "bucket": bucket}
        for branch, copy, where in reader.named(flow, "multicast", path) if flow.get("multicast") else ():
            flows[f"{name}/{branch}"] = {"path": reader.route(copy, where, routers), "bucket": bucket}
            message = (
                f"the multicast branch {branch!r} of {name!r} counts as a flow of its own, which is safe but loose"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    if reader.problems:
        raise InputError(*dict.fromkeys(reader.problems))
    named = {"name": str(reader.network["name"])} if reader.network.get("name") else {}
    if reader.assumed:
        assumed = ", ".join(f"{_PLAIN_UNITS[each]} for {_UNIT_KEYS[each]}" for each in sorted(reader.assumed))
        warnings.warn(
            f"the file doesn't give all its units, so these are assumed: {assumed}", InputWarning, stacklevel=2
        )
    order = str(reader.network.get("multiplexing", "fifo")).lower()
    return {"kind": "network", **named, "multiplexing": order, "routers": routers, "flows": flows}


class _Reader:
    def __init__(self, network: object) -> None:
        self.network: Mapping[str, Any] = network if isinstance(network, Mapping) else {}
        self.problems: list[Problem] = []
        self.assumed: set[Dimension] = set()

    def named(self, parent: Mapping[str, Any], key: str, at: KeyPath = ()) -> list[tuple[str, Any, KeyPath]]:
        entries, found = parent.get(key), {}
        if not isinstance(entries, list) or not entries:
            self.problems.append(Problem("expected a list with at least one entry", (*at, key)))
            return []
        for index, entry in enumerate(entries):
            if not isinstance(entry, Mapping) or "name" not in entry:
                self.problems.append(Problem('each entry is an object with a "name"', (*at, key, index)))
            elif (name := str(entry["name"])) in found:
                self.problems.append(Problem(f"the name {name!r} is used twice; rename one", (*at, key, index, "name")))
            else:
                found[name] = (name, entry, (*at, key, index))
        return list(found.values())

    def route(self, flow: Mapping[str, Any], at: KeyPath, routers: Mapping[str, Any]) -> list[str]:
        if not isinstance(flow.get("path"), list) or not flow["path"]:
            self.problems.append(Problem('"path" must list the servers that the flow crosses', at))
            return []
        route = [str(name) for name in flow["path"]]
        for index, name in enumerate(route):
            if name not in routers:
                self.problems.append(Problem(f"unknown server {name!r}{suggest(name, routers)}", (*at, "path", index)))
        return route

    def router(self, server: Mapping[str, Any], at: KeyPath) -> dict[str, Any]:
        pieces = self._curve(server, at, "service_curve", "latencies", "time")
        first, *more = [{"rate": rate, "latency": latency} for rate, latency in pieces] or [{}]
        return first | ({"guarantees": more} if more else {})

    def bucket(self, flow: Mapping[str, Any], at: KeyPath) -> dict[str, Any]:
        pieces = self._curve(flow, at, "arrival_curve", "bursts", "size")
        first, *more = [{"rate": rate, "burst": burst} for rate, burst in pieces] or [{}]
        bucket: dict[str, Any] = first | ({"limits": more} if more else {})
        packet = flow.get("max_packet_length", self.network.get("max_packet_length"))
        if pieces and packet is not None:
            # A flow that keeps to its arrival curve can't send a packet above its smallest burst.
            size = self._number(packet, flow, (*at, "max_packet_length"), "size")
            bucket["max_packet"] = min(size, *(burst for _, burst in pieces)) or None
        return bucket

    def _curve(
        self, owner: Mapping[str, Any], at: KeyPath, key: str, other: str, dimension: Dimension
    ) -> list[tuple[float, float]]:
        curve = owner.get(key, self.network.get(key))
        rates, others = (curve.get("rates"), curve.get(other)) if isinstance(curve, Mapping) else (None, None)
        if not (isinstance(rates, list) and isinstance(others, list) and len(rates) == len(others) > 0):
            self.problems.append(Problem(f'"{key}" needs the lists "rates" and "{other}", of one length', at))
            return []
        return [
            (
                self._number(rate, owner, (*at, key, "rates", index), "rate"),
                self._number(value, owner, (*at, key, other, index), dimension),
            )
            for index, (rate, value) in enumerate(zip(rates, others, strict=True))
        ]

    def _number(self, value: object, owner: Mapping[str, Any], at: KeyPath, dimension: Dimension) -> float:
        key = _UNIT_KEYS[dimension]
        unit = str(owner.get(key, self.network.get(key, _PLAIN_UNITS[dimension])))
        try:
            if not isinstance(value, str) or value.strip()[-1:].isdigit():
                quantity(value, dimension, zero=True)
                if key not in owner and key not in self.network:
                    self.assumed.add(dimension)
                blame, at = at, (*at[:2], key) if key in owner else ("network", key)
                unit_scale(unit, dimension)
                value, at = f"{value}{unit}", blame
            return quantity(value, dimension, zero=dimension != "rate")
        except InputError as error:
            self.problems.append(Problem(str(error), at))
            return 1.0
