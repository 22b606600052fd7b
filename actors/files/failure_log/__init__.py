"""Failure logs: times or gaps, counts by interval, or a bug tracker's export."""

from actors.files.failure_log.reader import read_failure_log

__all__ = ["read_failure_log"]
