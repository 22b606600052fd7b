"""The errors of a store and of workers, which a study must tell from those that a model raises."""

from actors.errors import InputError, ModelError


class Outage(InputError):
    """They can't serve, whatever the model. It ends a whole study, where a model's error ends only its cell."""


class WorkerDied(ModelError):
    """The same work ends every process that tries it, so it must not be tried in this one."""
