"""Turns users' files into specs and data, and results into files."""

__all__: list[str] = []
