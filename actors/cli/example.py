"""`actors example`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from actors.errors import InputError


def example(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="The one to print; without it, all are listed.", show_default=False),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write it into this folder, with the files that it needs.", show_default=False
        ),
    ] = None,
) -> None:
    """List the bundled scenarios, or print or save one."""
    from actors.files.examples import PREFIX, examples, find_example

    if name is None:
        if save is not None:
            raise InputError("name the example to save; `actors example` lists them")
        known = examples()
        width = max(map(len, known), default=0)
        for key, each in known.items():
            print(f"{key:{width}}  {each.path.suffix[1:]:4}  {each.summary}")
        print(
            "\nRun one with `actors run example:NAME` (`compare` for a study), print it with `actors example NAME`,",
            "or copy it with `actors example NAME --save DIR`.",
        )
        return
    chosen = find_example(name)
    if save is not None:
        paths = chosen.save(save)
        command = "compare" if re.search(r"(?m)^kind: study", chosen.text) else "run"
        print(*(f"Wrote {path}" for path in paths), f"Next: actors {command} {shlex.quote(str(paths[0]))}", sep="\n")
        return
    text = chosen.standalone
    if needed := ", ".join(path.name for path in chosen.companions if f"{PREFIX}{path.stem}" not in text):
        print(f"warning: this example needs {needed}; `actors example {name} --save DIR` writes all", file=sys.stderr)
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer") or sys.stdout.encoding.lower() == "utf-8":
        print(text, end="")
    else:  # It is on its way to a file, which must be UTF-8 whatever the terminal is.
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
