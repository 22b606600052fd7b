"""Routers as actors, held to their (min,+) guarantees."""

from actors.models.network.packet_trace import PacketTrace
from actors.models.network.scenario import RouterNetwork

__all__ = ["PacketTrace", "RouterNetwork"]
