"""The error of a store or of workers that can't serve, whatever the model."""

from actors.errors import InputError


class Outage(InputError):
    """It ends a whole study, where an error in a model ends only that model's cell."""
