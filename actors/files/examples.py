"""The scenarios that come with the package."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from actors.destination import whole_file
from actors.errors import FilePath, InputError, refusal, suggest

PREFIX = "example:"

_FIRST_LINE = re.compile(r'^(?:#(?!!| yaml-language-server)|r?""")\s*(.+?)(?:""")?$', re.MULTILINE)
_COMMENT = re.compile(r'(?m)(?:^|\s)#.*|\A\s*"""(?s:.*?)"""')
_IMPORT = re.compile(r"(?m)^\s*(?:from|import) (\w+)")


@dataclass(frozen=True)
class Example:
    """A bundled scenario or script."""

    path: Path

    @property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @property
    def standalone(self) -> str:
        """Its text with each bundled file that it reads named as `example:NAME`, so that it runs from any folder."""
        text = self.text
        for key, other in examples().items():
            name = re.escape(other.path.name)
            text = re.sub(rf'Path\(__file__\)(?:\.with_name\("{name}"\)|\.parent / "{name}")', f'"{PREFIX}{key}"', text)
            if self.path.suffix == ".yaml":
                text = re.sub(rf"(?m)^([^#\n]*: ){name}\b", rf"\g<1>{PREFIX}{key}", text)
        return text

    @property
    def summary(self) -> str:
        """Its first line of comment."""
        match = _FIRST_LINE.search(self.text)
        return match[1] if match else ""

    @property
    def companions(self) -> list[Path]:
        """The bundled files that it names or imports, and those that they do."""
        files = sorted(each for each in self.path.parent.iterdir() if each.is_file())
        found = [self.path]
        for path in found:
            code = _COMMENT.sub("", path.read_text(encoding="utf-8", errors="replace"))
            named = {*re.findall(r"[\w-]+\.\w+", code), *(f"{module}.py" for module in _IMPORT.findall(code))}
            found += [each for each in files if each.name in named and each not in found]
        return found[1:]

    def save(self, folder: FilePath) -> list[Path]:
        """Copy it and its companions into a folder. A file that is already there and differs is never replaced."""
        copies = {Path(folder, each.name): each.read_bytes() for each in (self.path, *self.companions)}
        try:
            for path, data in copies.items():
                if path.exists() and path.read_bytes() != data:
                    raise refusal(path, "a different file of this name is there; move it, or save to another folder")
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise refusal(folder, f"the example can't be saved here: {error.strerror}") from None
        for path, data in copies.items():
            with whole_file(path) as scratch:
                scratch.write_bytes(data)
        return list(copies)


def examples() -> dict[str, Example]:
    """By name, which is the file's without its ending unless two files would share that."""
    package = Path(__file__).parent.parent
    # A wheel has them inside the package, and the source tree beside it.
    folder = package / "scenarios" if (package / "scenarios").is_dir() else package.parent / "scenarios"
    paths = sorted(path for path in folder.glob("[!_.]*") if path.suffix in (".yaml", ".py"))
    stems = [path.stem for path in paths]
    return {path.stem if stems.count(path.stem) == 1 else path.name: Example(path) for path in paths}


def located(path: FilePath) -> Path:
    """The path itself, or for `example:NAME` that of the bundled scenario."""
    name = os.fspath(path)
    return find_example(name.removeprefix(PREFIX)).path if name.startswith(PREFIX) else Path(name)


def find_example(name: str) -> Example:
    """The example of that name, with or without its ending."""
    known = examples()
    wanted = name.lower().replace("-", "_")
    for key, example in known.items():
        if wanted in (key, example.path.name):
            return example
    raise InputError(f"there is no example {name!r}{suggest(wanted, known)}")
