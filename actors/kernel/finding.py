"""What one replication shows about one law."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """The outcome of an exact, bound or invariant check on a single trace.

    `holds` is None when the law's assumptions fail, and `detail` then says which. When the law is broken, `detail`
    names the first place where trace and formula part. A run reports its first broken finding of each name, or else
    the one with the least `slack`: the one that came closest to breaking.
    """

    name: str
    kind: Literal["exact", "bound", "invariant"]
    holds: bool | None
    detail: str = ""
    expected: float | None = None
    observed: float | None = None
    slack: float = 0.0
