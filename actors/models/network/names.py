"""How a finding names a packet."""

from collections.abc import Mapping

from actors.models.network.layout import Layout


class Names:
    """`rows` gives the row of a trace file for (flow, packet, router), where the router None is the flow's entrance."""

    def __init__(self, layout: Layout, rows: Mapping[tuple[int, int, int | None], int] | None = None) -> None:
        self._layout, self._rows = layout, rows or {}

    def __call__(self, flow: int, packet: int, router: int | None = None) -> str:
        where = "" if router is None else f" at {self._layout.router_names[router]}"
        row = self._rows.get((flow, packet, router)) or self._rows.get((flow, packet, None))
        return f"packet {packet} of {self._layout.flow_names[flow]}{where}{f' (row {row})' if row else ''}"
