"""Metrics that have a value in only some replications. A flag that is recorded only when raised has the mean 1."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from actors.study.block import Block
from actors.study.settling import listed

PHRASE = "has no value in some replications, so its mean is that of the others"


def notes(block: Block, names: Iterable[str], advice: str) -> list[str]:
    partial = [name for name in names if 0 < np.isnan(block.samples[name]).sum() < len(block)]
    return [f"{listed(partial)} {PHRASE}. {advice}"] if partial else []
