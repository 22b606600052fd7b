"""Distributions, random streams, sampling designs and point processes."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, submodules=["points"])[0]
