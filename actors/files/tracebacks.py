"""The part of a traceback that lies in the user's own code."""

from __future__ import annotations

import re
import site
import sysconfig
import traceback
from functools import cache
from pathlib import Path

from actors.errors import InputError, ModelError

_FRAME = re.compile(r'^  File "([^\n]*)", line \d+[^\n]*\n?(?:    [^\n]*\n?)*', re.MULTILINE)
_MOST_FRAMES = 20


def is_users_file(file: str) -> bool:
    """Whether a source file belongs to neither Python, an installed library nor this package."""
    path = Path(file).absolute()
    if file.startswith("<") or {"site-packages", "dist-packages"} & set(path.parts):
        return path.parent == _libraries()[0] / "scenarios"
    return not any(path.is_relative_to(folder) for folder in _libraries())


def users_traceback(error: BaseException) -> str:
    """The user's frames that led to the error or to its cause, as Python prints them. Empty if there are none."""
    for each in filter(None, (error.__cause__, error)):
        # An exception that crossed from a worker carries its frames as text, in a note.
        text = "".join(traceback.format_tb(each.__traceback__)) + "\n".join(getattr(each, "__notes__", ()))
        frames = [(match[0].rstrip() + "\n", match[1]) for match in _FRAME.finditer(text)]
        if own := [frame for frame, file in frames if is_users_file(file)]:
            ending = "" if isinstance(each, InputError | ModelError) else f"{type(each).__name__}: {each}\n"
            return "Traceback (most recent call last):\n" + "".join(own[-_MOST_FRAMES:]) + ending
    return ""


@cache
def _libraries() -> tuple[Path, ...]:
    paths = sysconfig.get_paths()
    installed = [folder for folder in site.getsitepackages() if folder.endswith("-packages")]
    return (Path(__file__).parent.parent, *map(Path, (paths["stdlib"], paths["purelib"], paths["platlib"], *installed)))
