"""A discrete-event simulator that checks its own answers."""
