"""Forecasts from a failure log."""
