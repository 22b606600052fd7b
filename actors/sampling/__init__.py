"""Distributions, random streams, sampling designs and point processes."""
