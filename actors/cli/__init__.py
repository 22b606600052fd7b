"""The `actors` command: it parses arguments, calls the library and prints."""

from actors.cli.entry import main

__all__ = ["main"]
