"""Requests that pass through blocks which make, mask and pass on errors."""
